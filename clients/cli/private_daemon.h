/* The user's own daemon, which `parnid private` finds or starts. */
#ifndef CLI_PRIVATE_DAEMON_H
#define CLI_PRIVATE_DAEMON_H

#include <jansson.h>
#include <stdbool.h>

/* Whether the address is "private", or "private:" and an absolute path. */
bool private_daemon_is_named(const char *address);

/* What parnid prints, which the caller owns: url, token, name, and perhaps a note and a warning.
 * A failure ends the program with a message that begins with `preface`. */
json_t *private_daemon_find(const char *address, bool may_start, const char *preface);

#endif
