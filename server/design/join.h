/* Joins phenotypes to a data set by sample id, never by position. */
#ifndef SERVER_DESIGN_JOIN_H
#define SERVER_DESIGN_JOIN_H

#include "design/frame.h"
#include "spec/spec.h"

/* Sets the frame's id columns, and writes those that it had to choose into `join`. */
bool join_choose_ids(frame *view, spec_join *join, failure *why);

/* Keeps the rows that are in both tables. `excluded` has a flag for each row of each table; such
 * rows are dropped with their partners, and do not count as repeats. */
bool join_rows(frame *view, const spec_join *join, bool *const excluded[SIDES], failure *why);

/* A sample's id, cut to `length` bytes unless that is PARNI_UNSET. Empty if it has none. */
typedef struct sample_key {
    const char *text;
    size_t length;
    char buffer[TABLE_TEXT_SIZE];
} sample_key;

void sample_key_read(const table *data, size_t column, size_t row, int64_t length, sample_key *key);

#endif
