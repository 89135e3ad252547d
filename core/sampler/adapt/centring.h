/* Keeps the averaged quadratic centred on the mean of z at the modes of the models visited. A
 * family whose quadratic is exact has nothing to centre, and only follows the epochs. */
#ifndef PARNI_CORE_CENTRING_H
#define PARNI_CORE_CENTRING_H

#include "../targets/posterior.h"
#include "epochs.h"

typedef struct parni_centring {
    parni_posterior *posterior;
    parni_epochs epochs;
    double weight;
    double *predictor_sum; /* a long vector, or NULL */
    double log_shape_sum;
    double *mean, *old_centre;
} parni_centring;

void parni_centring_init(parni_centring *centring, parni_posterior *posterior, parni_arena *arena);

/* Takes the sample that is due. True at the end of an epoch. */
bool parni_centring_sample(parni_centring *centring, uint64_t iteration);

/* Moves the quadratic to the mean so far and sets the evaluator's tolerance, without moving the
 * coefficients. It changes neither if the current model could not then be evaluated. */
void parni_centring_apply(parni_centring *centring, double tolerance);

/* The typical error of a candidate's z score in the count sketch, at the current model. */
double parni_centring_sketch_error(parni_centring *centring);

/* Gives up the count sketch for a quadratic of the chain's own, at the current coefficients. False,
 * with nothing changed, if the current model could not then be evaluated. */
bool parni_centring_leave_sketch(parni_centring *centring, double tolerance);

/* A noisy estimate of the variance of the log weights, were the current model's particles to come
 * from the averaged quadratic. */
double parni_centring_weight_variance(parni_centring *centring);

void parni_centring_archive(parni_centring *centring, parni_archive *archive);

#endif
