/* The program parnid on this machine, which a client runs for its commands `private` and `extract`.
 */
#ifndef CLI_PARNID_H
#define CLI_PARNID_H

#include <jansson.h>

/* PARNI_DAEMON, or the parnid beside this program, or the one on the PATH. The caller frees it. */
char *parnid_program(void);

/* All that words[0] writes to both outputs, or NULL with errno set. `answer` gets the JSON of the
 * last line, or NULL. The caller owns both. */
char *parnid_run(char *const *words, json_t **answer);

#endif
