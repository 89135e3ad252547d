#include "identity.h"

#include <sodium.h>
#include <string.h>

static const char *const role_names[] = {"none", "read-only", "user", "admin"};

void identity_new_id(char id[ID_SIZE], char prefix)
{
    unsigned char bytes[8];
    randombytes_buf(bytes, sizeof bytes);
    id[0] = prefix;
    sodium_bin2hex(id + 1, ID_SIZE - 1, bytes, sizeof bytes);
}

void identity_hash(char hash[SHA256_TEXT_SIZE], const void *bytes, size_t size)
{
    unsigned char digest[crypto_hash_sha256_BYTES];
    crypto_hash_sha256(digest, bytes, size);
    sodium_bin2hex(hash, SHA256_TEXT_SIZE, digest, sizeof digest);
}

const char *role_name(role which)
{
    return role_names[which];
}

role role_named(const char *name)
{
    for (role which = ROLE_READ_ONLY; which <= ROLE_ADMIN; which++)
        if (strcmp(name, role_names[which]) == 0)
            return which;
    return ROLE_NONE;
}

bool caller_may_change(const caller *who, const ownership *thing)
{
    return who->role == ROLE_ADMIN || strcmp(who->user, thing->owner) == 0;
}

bool caller_may_see(const caller *who, const ownership *thing)
{
    return thing->shared || caller_may_change(who, thing);
}
