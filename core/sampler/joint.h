/* A model together with explicit coefficients. A step here costs O(n) however large the model is,
 * and is exact by itself, but it holds the other coefficients still. That suits posteriors spread
 * over many weak candidates, and those so far from normal that no guide is any good. */
#ifndef PARNI_CORE_JOINT_H
#define PARNI_CORE_JOINT_H

#include "../marginal/marginal.h"

typedef struct parni_joint_point {
    double *z;
    parni_expansion expansion;
    double value; /* f(z) */
} parni_joint_point;

typedef struct parni_joint {
    parni_evaluator *evaluator;
    parni_model model;
    parni_shape_terms terms;
    double *coefficients; /* for each design column in the model, in the units of z */
    parni_joint_point now, trial;
    parni_fit fit; /* only its layout is used */
} parni_joint;

void parni_joint_init(parni_joint *joint, parni_evaluator *evaluator, parni_arena *arena);

/* The coefficients are in the order of the model's fit. */
void parni_joint_begin(parni_joint *joint, const parni_model *model, const double *coefficients);
void parni_joint_end(parni_joint *joint, double *coefficients);

/* A Metropolis-Hastings step that removes a variable, adds one, or both, which may be the same one.
 * `log_hastings` is for the choice of the variables. Factors are left alone. */
bool parni_joint_trade(parni_joint *joint, const parni_change *change, double log_hastings,
                       parni_random *random);

/* Draws g given the coefficients. */
void parni_joint_draw_slab(parni_joint *joint, parni_random *random);

/* A Metropolis step of g that scales the candidates' coefficients with its root, or of the shape.
 */
bool parni_joint_stretch(parni_joint *joint, const parni_change *change, parni_random *random);

#endif
