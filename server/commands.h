/* What parnid can be asked to do. `words` are the arguments after the command's name. */
#ifndef SERVER_COMMANDS_H
#define SERVER_COMMANDS_H

#include "config.h"

struct private_lifetime;

/* Serves until SIGTERM or SIGINT. Given `life`, it is a private daemon, and also ends when idle. */
bool command_serve(const config *settings, struct private_lifetime *life, failure *why);

bool command_private(const config *settings, int count, char **words, failure *why);

/* Needs no data directory. */
bool command_extract(const config *settings, int count, char **words, failure *why);

/* These work beside a running daemon. */
bool command_token(const config *settings, int count, char **words, failure *why);
bool command_backup(const config *settings, int count, char **words, failure *why);
bool command_check(const config *settings, int count, char **words, failure *why);

/* These refuse while a daemon runs. */
bool command_restore(const config *settings, int count, char **words, failure *why);
bool command_repair(const config *settings, int count, char **words, failure *why);

#endif
