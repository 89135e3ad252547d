/* How a column's cells become numbers. A coding is learnt on the training rows, and then applies
 * unchanged to new data. */
#ifndef SERVER_DESIGN_CODING_H
#define SERVER_DESIGN_CODING_H

#include "design/frame.h"
#include "design/transform.h"
#include "parni/problem.h"

typedef enum coding_kind {
    CODING_PLAIN,   /* numbers as they stand; a word or an infinity is refused */
    CODING_STRICT,  /* the same, but recoded or transformed */
    CODING_NUMERIC, /* numbers; anything else is missing */
    CODING_INDICATOR,
    CODING_FACTOR
} coding_kind;

/* What a cell such as "<0.2" stands for. */
typedef enum coding_limits {
    LIMITS_AT_LIMIT,
    LIMITS_HALF,  /* half of a lower limit, and the whole of an upper one */
    LIMITS_UNREAD /* it is a word like any other */
} coding_limits;

typedef struct coding {
    coding_kind kind;
    const json_t *recode; /* the spec's entry, or NULL */
    const json_t *missing;
    const json_t *absent;
    const json_t *replace;
    coding_limits limits;
    const transform *transform; /* or NULL */
    bool missing_as_level;
    json_t *levels;        /* factors: their names, the reference first */
    json_t *level_of;      /* factors: from a name to its place in `levels` */
    json_t *shared_levels; /* factors: `levels` as a user sees them who may not see the data */
} coding;

/* What coding_read gives for a level that the training rows did not have. */
#define UNSEEN_LEVEL (-1.0)

/* The coding that `recode` asks for or, with NULL, that suits the column's type. */
coding coding_choose(const json_t *recode, const table_column *column);

/* Makes it a coding of numbers, with this transform. */
void coding_transform(coding *code, const transform *rule);

/* Whether the values are the table's own, so that the sampler can read them there. */
bool coding_is_in_place(const coding *code, const cells *source);

/* Counts the cells such as "<0.2" that `missing` and `replace` leave, and finds the first. */
size_t coding_count_limits(const coding *code, const cells *source, size_t *first);

/* True if the row has no value under this coding. */
bool coding_lacks(const coding *code, const cells *source, size_t at);
/* False if that holds for no cell. It reads none. */
bool coding_may_lack(const coding *code, const cells *source);

/* A new object from each distinct text to how many rows have it, in order of appearance. It stops
 * growing above `limit` texts. NULL if memory ran out. */
json_t *coding_count_values(const coding *code, const cells *source, size_t limit);

/* Sets a factor's levels from what coding_count_values found. */
bool coding_set_levels(coding *code, const json_t *counts, const cells *source, pool *memory,
                       failure *why);

/* How many columns of the design it makes. */
size_t coding_width(const coding *code);

/* Refuses a word, an infinity or a value that the transform does not take, and names the cell. */
bool coding_check(const coding *code, const cells *source, failure *why);

/* The number, 0 or 1, or the level's place, before any transform. NaN where missing. */
double coding_value(const coding *code, const cells *source, size_t at);

/* The value of each row of a frame, transformed. */
void coding_read(const coding *code, const cells *source, double *values);

/* Refuses values from coding_read whose squares would overflow, or whose variance would vanish. */
bool coding_check_scale(const cells *source, const double *values, failure *why);

/* The value in the design's column `part` for what coding_read gave. */
double coding_part(const coding *code, double value, size_t part);

/* Makes coding_width candidate columns from what coding_read gave. They are laid out by the rows
 * of the data set, like those that are read in place. False if memory ran out. */
bool coding_store(const coding *code, const double *values, frame *view, parni_column *columns);

#endif
