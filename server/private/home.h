/* The directory of a user's private daemon. It is a data directory (store/directory.h) with:
 *
 *     address         the running daemon's URL, token and process, as JSON; touched by each finder
 *     start.lock      locked to find or start the daemon, and by the daemon to decide to end
 *     claim, wanted   which machine serves it (claim.h)
 *     parnid.log      the log of the last daemon, and in parnid.log.1 that of the one before
 *     nodes/HOST/     such a directory for a machine that found this one busy elsewhere */
#ifndef SERVER_PRIVATE_HOME_H
#define SERVER_PRIVATE_HOME_H

#include <jansson.h>

#include "store/directory.h"

#define ADDRESS_NAME "address"
#define PRIVATE_LOG_NAME "parnid.log"

/* PARNI_HOME, or parni in the user's directory for programs' data. */
bool home_default(file_path *root, failure *why);

/* Makes the directory and the path absolute, and refuses one that others could change. */
bool home_prepare(file_path *root, failure *why);

/* A descriptor that holds start.lock until it is closed, or -1. */
int home_lock(const char *root, bool wait, failure *why);

bool home_publish_address(const char *root, const char *url, const char *token, failure *why);
void home_withdraw_address(const char *root);

/* A new object with url, token and pid, or NULL. */
json_t *home_read_address(const char *root);

/* The first tells the daemon that a client is on its way. The second then gives a new value. */
void home_note_use(const char *root);
int64_t home_last_use(const char *root);

#endif
