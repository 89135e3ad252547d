/* A private daemon's token, and when the daemon ends. */
#ifndef SERVER_PRIVATE_LIFETIME_H
#define SERVER_PRIVATE_LIFETIME_H

#include "private/claim.h"
#include "service.h"
#include "store/tokens.h"

/* Set only `held`. */
typedef struct private_lifetime {
    claim held;
    char token[TOKEN_SIZE]; /* stored only in the address, so it ends with the daemon */
    double busy_at;         /* when it last had a job or was found */
    int64_t last_use;
    int64_t asks;
    double asked_at;
} private_lifetime;

/* Call about once a second. True, with the address withdrawn, when there is no job or request in
 * hand and either that has lasted for private_idle_seconds or another machine wants the directory.
 * If another machine has taken it, the process ends without writing anything more. */
bool lifetime_is_over(private_lifetime *life, const service *parts);

#endif
