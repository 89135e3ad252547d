/* The log: one line for each event, on standard error. */
#ifndef SERVER_LOG_H
#define SERVER_LOG_H

#include "failure.h"

/* Writes the time, `event` and key=value pairs. `keys` names them, separated by spaces, and one
 * string follows for each; NULL leaves its pair out. Values are quoted and escaped where needed,
 * so users' text can neither end a line nor pose as another pair. */
void log_event(const char *event, const char *keys, ...);

/* An "error" event. `subject` is a job's id or the like, or NULL. */
void log_failure(const char *subject, const failure *why);

#endif
