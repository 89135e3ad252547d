/* Ids, users and roles. */
#ifndef SERVER_IDENTITY_H
#define SERVER_IDENTITY_H

#include <stdbool.h>
#include <stddef.h>

enum { ID_SIZE = 24, USER_SIZE = 65, SHA256_TEXT_SIZE = 65 };

/* Each role may do all that those before it may. */
typedef enum role { ROLE_NONE, ROLE_READ_ONLY, ROLE_USER, ROLE_ADMIN } role;

typedef struct caller {
    char user[USER_SIZE];
    role role;
} caller;

/* Whose a data set or a job is. */
typedef struct ownership {
    char owner[USER_SIZE];
    bool shared; /* every user may read it */
} ownership;

/* A random id such as "j5f0c2b7e91a4d386", safe as a file name. */
void identity_new_id(char id[ID_SIZE], char prefix);

/* SHA-256, in hexadecimal. */
void identity_hash(char hash[SHA256_TEXT_SIZE], const void *bytes, size_t size);

const char *role_name(role which);
/* ROLE_NONE for an unknown name. */
role role_named(const char *name);

bool caller_may_change(const caller *who, const ownership *thing);
bool caller_may_see(const caller *who, const ownership *thing);

#endif
