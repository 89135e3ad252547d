/* What a user does to a job is also done to the jobs derived from it (store/derived.h). */
#ifndef SERVER_JOBS_CASCADE_H
#define SERVER_JOBS_CASCADE_H

#include "service.h"
#include "store/jobs.h"

/* As control_move and control_extend, for the job and its folds. One that is in no state for it is
 * passed over, and the job's own refusal stands only if no fold changed. */
bool cascade_move(const service *parts, const char *id, job_state wanted, failure *why);
bool cascade_extend(const service *parts, const char *id, const json_t *body, failure *why);

/* As control_delete, for the job and all that is derived from it. */
bool cascade_delete(const service *parts, const char *id, failure *why);

#endif
