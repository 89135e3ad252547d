#include "store/tokens.h"

#include <sodium.h>
#include <stdio.h>
#include <string.h>

#include "clock.h"
#include "store/directory.h"

bool tokens_required(transaction *work)
{
    return !db_run(work, "SELECT NOT EXISTS (SELECT 1 FROM tokens)", "") ||
           directory_has(db_root(work), TOKENS_NAME);
}

bool tokens_require(const char *root, failure *why)
{
    static const char text[] = "While this file is here, parnid answers only those with a token.\n";
    return directory_has(root, TOKENS_NAME) ||
           directory_put(root, TOKENS_NAME, text, strlen(text), why);
}

bool tokens_mark_directory(database *store, const char *root, bool *required, failure *why)
{
    transaction *work = db_read(store);
    *required = tokens_required(work);
    return db_finish(work, why) && (!*required || tokens_require(root, why));
}

/* A secret has 256 random bits, so a fast hash without salt is enough. */
bool tokens_find(transaction *work, const char *secret, caller *who)
{
    char hash[SHA256_TEXT_SIZE];
    identity_hash(hash, secret, strlen(secret));
    sqlite3_stmt *row = db_query(
        work, "SELECT user, role FROM tokens WHERE hash = ? AND revoked_at IS NULL", "s", hash);
    if (!db_next(work, row))
        return false;
    snprintf(who->user, sizeof who->user, "%s", db_text(row, 0));
    who->role = role_named(db_text(row, 1));
    return true;
}

static void new_secret(const char *prefix, char secret[TOKEN_SIZE])
{
    unsigned char bytes[32];
    char digits[2 * sizeof bytes + 1];
    randombytes_buf(bytes, sizeof bytes);
    snprintf(secret, TOKEN_SIZE, "%s%s", prefix,
             sodium_bin2hex(digits, sizeof digits, bytes, sizeof bytes));
}

void tokens_new_private_secret(char secret[TOKEN_SIZE])
{
    new_secret("parni_own_", secret);
}

void tokens_create(transaction *work, const caller *who, char id[ID_SIZE], char secret[TOKEN_SIZE])
{
    char hash[SHA256_TEXT_SIZE];
    char now[TIMESTAMP_SIZE];
    new_secret("parni_", secret);
    identity_new_id(id, 't');
    identity_hash(hash, secret, strlen(secret));
    db_run(work, "INSERT INTO tokens (id, hash, user, role, created_at) VALUES (?, ?, ?, ?, ?)",
           "sssss", id, hash, who->user, role_name(who->role), clock_timestamp(now));
}

int64_t tokens_revoke(transaction *work, const char *id_or_user)
{
    char now[TIMESTAMP_SIZE];
    db_run(work, "UPDATE tokens SET revoked_at = ?2 WHERE ?1 IN (id, user) AND revoked_at IS NULL",
           "ss", id_or_user, clock_timestamp(now));
    return db_run(work, "SELECT changes()", "");
}

void tokens_revoke_all(transaction *work)
{
    char now[TIMESTAMP_SIZE];
    db_run(work, "UPDATE tokens SET revoked_at = ? WHERE revoked_at IS NULL", "s",
           clock_timestamp(now));
}

json_t *tokens_list(transaction *work)
{
    json_t *items = json_array();
    sqlite3_stmt *row = db_query(
        work, "SELECT id, user, role, created_at, revoked_at FROM tokens ORDER BY created_at", "");
    while (db_next(work, row))
        json_array_append_new(items,
                              json_pack("{s:s,s:s,s:s,s:s,s:o}", "id", db_text(row, 0), "user",
                                        db_text(row, 1), "role", db_text(row, 2), "created_at",
                                        db_text(row, 3), "revoked_at", db_json_text(row, 4)));
    return items;
}
