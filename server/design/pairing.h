/* Chooses the keys on which a table of phenotypes meets the data set. */
#ifndef SERVER_DESIGN_PAIRING_H
#define SERVER_DESIGN_PAIRING_H

#include "design/frame.h"
#include "design/numbering.h"

typedef struct pairing {
    key_rule keys[ENDS];
    size_t shared;        /* distinct keys that both tables have */
    bool is_by_position;  /* both columns merely count the rows */
    bool is_by_family;    /* on a table's family ids, though it has ids of people too */
    bool families_differ; /* both tables have family ids, and they agree for nobody */
} pairing;

/* Pairs the table on `side`, and writes the id columns that it had to choose into the spec. Naming
 * those columns gives the same pairing. */
bool pairing_choose(const frame *view, frame_side side, job_spec *spec, pairing *chosen,
                    failure *why);

/* Says where ids were rewritten or may pair the wrong people. `title` names the joined table. False
 * if memory ran out. */
bool pairing_warn(const pairing *pair, const char *title, warning_list *list);

/* How many keys the same columns would share with this `id_length`. */
size_t pairing_count_with_length(const pairing *chosen, const job_spec *spec, int64_t length);

#endif
