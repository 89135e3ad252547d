/* Which machine may serve a directory that several machines see, as with a home on NFS.
 *
 * SQLite's log is safe there only while one machine has it open, and locks may not reach other
 * machines. So a machine first creates the file `claim` exclusively, which is atomic on NFS too.
 * Its daemon touches the file each second, and removes it after closing the database. Other
 * machines ask for the directory by lengthening the file `wanted`. Both are opened anew for each
 * look, which makes NFS ask its server, and all times are that server's. */
#ifndef SERVER_PRIVATE_CLAIM_H
#define SERVER_PRIVATE_CLAIM_H

#include <limits.h>
#include <stdint.h>

#include "failure.h"
#include "identity.h"

typedef struct claim {
    char id[ID_SIZE];
    char host[HOST_NAME_MAX + 1];
} claim;

typedef enum claim_outcome { CLAIM_FAILED, CLAIM_TAKEN, CLAIM_HELD_ELSEWHERE } claim_outcome;

/* A new claim of this machine, whose name is safe in a path. */
claim claim_new(void);

/* Empty if there is none, or it is still being written. */
claim claim_read(const char *root);

/* The caller has seen that no daemon holds the directory's lock. A claim that is left from this
 * machine is replaced, and so is one that has not been touched for minutes. */
claim_outcome claim_take(const char *root, const claim *own, failure *why);

/* False if another machine has taken the directory. */
bool claim_renew(const char *root, const claim *own);
void claim_release(const char *root, const claim *own);

void claim_ask(const char *root);

/* Changes with each claim_ask. */
int64_t claim_count_asks(const char *root);

#endif
