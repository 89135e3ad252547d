/* Keeps the mapped column files from filling the process's resident memory. A pass over a large
 * file would leave all of it there, so a thread gives the pages back whenever they pass a limit.
 * They stay in the system's cache for as long as it has room, and come back when they are read. */
#ifndef SERVER_TABLE_RESIDENCY_H
#define SERVER_TABLE_RESIDENCY_H

#include <stdint.h>

#include "failure.h"

typedef struct residency residency;

/* NULL on failure. */
residency *residency_start(uint64_t most_bytes, failure *why);
void residency_stop(residency *watch); /* accepts NULL */

#endif
