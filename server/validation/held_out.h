/* Each analysed row of a job, as predicted by the fold's job that was not trained on it. */
#ifndef SERVER_VALIDATION_HELD_OUT_H
#define SERVER_VALIDATION_HELD_OUT_H

#include "design/pool.h"
#include "jobs/plan.h"
#include "parni/summary.h"

typedef enum model_choice { WHOLE_MODEL, FIXED_ONLY, MODEL_CHOICES } model_choice;

/* The arrays have a value for each analysed row. It is NaN for a row that cannot be predicted. */
typedef struct held_out {
    const job_plan *plan;
    const parni_data *data;
    pool memory;
    double time;      /* survival: at which `mean` is predicted; NaN with delayed entry */
    uint8_t *fold;    /* from 1 */
    double *response; /* on the scale of the fold's transform */
    /* The probability or the mean, and in survival families the risk score. */
    double *score[MODEL_CHOICES];
    /* The same, but in survival families the probability of an event by `time`. */
    double *mean[MODEL_CHOICES];
} held_out;

/* After this time no row is known to be free of the event, so risks cannot be judged. */
double held_out_longest_time(const parni_data *data);

/* A `time` of NaN asks for the median time of the events, to two digits. The caller frees `memory`
 * after a failure too. */
bool held_out_start(held_out *rows, const job_plan *plan, double time, failure *why);

/* Predicts one fold's rows from its job. `shares` is as transfer_source has it. */
bool held_out_add(held_out *rows, size_t fold, const job_plan *training, parni_records records,
                  const float *shares, const parni_interrupt *interrupt, failure *why);

#endif
