/* A derived job is one that the daemon made from another: a fold of its cross-validation, or a run
 * under another prior. It is an ordinary job whose id is its parent's with a suffix, as in
 * j5f0c2b7e91a4d386_f2, and that is all that ties the two. */
#ifndef SERVER_STORE_DERIVED_H
#define SERVER_STORE_DERIVED_H

#include "identity.h"
#include "store/database.h"

typedef enum derived_kind { DERIVED_FOLD = 'f', DERIVED_PRIOR = 'p' } derived_kind;

/* `number` is from 1 to 99. */
void derived_id(char id[ID_SIZE], const char *parent, derived_kind kind, size_t number);

bool derived_is_child(const char *id);

/* The SQL condition that the job `part` is a fold of the row of `jobs`. */
#define IS_FOLD_SQL "part.id > jobs.id || '_f' AND part.id < jobs.id || '_g'"

/* The state that users see of a row of `jobs`: it has not succeeded before its folds have ended. */
#define SHOWN_STATE_SQL                                                                            \
    "iif(jobs.state != 'succeeded', jobs.state, coalesce((SELECT iif(part.state = 'queued',"       \
    " 'running', part.state) FROM jobs part WHERE " IS_FOLD_SQL                                    \
    " AND part.state NOT IN ('succeeded', 'failed')"                                               \
    " ORDER BY part.state = 'cancelled', part.state = 'paused'), 'succeeded'))"

/* Whether the job or one of its folds is queued or running. */
bool derived_any_active(transaction *work, const char *job);

/* A new array with `number`, `id`, `state`, `converged`, `fraction` and `cpu_seconds` of each. */
json_t *derived_list(transaction *work, const char *parent, derived_kind kind);

#endif
