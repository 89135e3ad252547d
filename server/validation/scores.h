/* How well held-out rows were predicted. Every standard error comes from the rows' influences on
 * the estimate, summed within each group of rows that shares a fold by design. */
#ifndef SERVER_VALIDATION_SCORES_H
#define SERVER_VALIDATION_SCORES_H

#include "validation/held_out.h"

/* What `mean` predicts. In survival families that is an event by the time, and the rows whose
 * status is known stand for the censored ones by inverse probability weights (Graf et al. 1999). */
typedef struct scoring {
    held_out *rows;
    bool is_binary;
    double *observed;
    double *weight; /* with the case weight; 0 for a row that is not scored */
    double total;   /* of `weight` */
    double *influence[MODEL_CHOICES], *sums;
} scoring;

/* Its memory is that of `rows`. */
bool scoring_start(scoring *state, held_out *rows);

double scoring_error(const scoring *state, const double *influence);

/* A new object with `estimate`, `se` and the 95% interval, which is held within these bounds. */
json_t *scoring_estimate(double estimate, double error, double least, double most);

/* A new array: each score of the whole model, of the fixed columns alone, and their difference. */
json_t *scores_compute(scoring *state);

/* The AUC or the concordance in one fold, from 1; NaN in a family without one. */
double scores_in_fold(scoring *state, size_t fold);

/* "auc", "concordance", or NULL. */
const char *scores_rank_name(const held_out *rows);

#endif
