/* The files that lie beside a genotype file and belong to it, such as x.pvar.zst beside x.pgen. */
#ifndef SERVER_INGEST_READING_COMPANIONS_H
#define SERVER_INGEST_READING_COMPANIONS_H

#include <stdbool.h>
#include <stddef.h>

/* Takes the file and gives true if it exists. */
typedef bool companion_taker(void *context, const char *path);

/* Offers the names that each companion may have, until one is taken. A kind of file that is already
 * among the paths is not looked for. */
void companions_find(const char *const *paths, size_t count, bool with_indexes,
                     companion_taker *take, void *context);

#endif
