/* One model's integral over log g and the log shape by the trapezoidal rule, which is accurate to
 * many digits for a smooth integrand when the step is near its standard deviation. The grid grows
 * from the given g and shape until the integrand has fallen far below its peak. */
#ifndef PARNI_CORE_QUADRATURE_H
#define PARNI_CORE_QUADRATURE_H

#include "marginal.h"

enum { PARNI_MOST_NODES = 8192 };

typedef struct parni_node {
    double slab_variance, shape;
    double log_density; /* marginal likelihood times prior */
} parni_node;

typedef struct parni_grid {
    double slab_step, shape_step; /* on the log scale; 0 for what is not sampled */
    double log_sum;               /* of the nodes' densities */
    double log_integral;
    size_t count;
    parni_node nodes[PARNI_MOST_NODES];
} parni_grid;

/* Changes the model's g and shape, and uses `fit` as scratch. It stops early when abandoned. */
void parni_grid_build(parni_grid *grid, const parni_marginal *marginal, parni_evaluator *evaluator,
                      parni_model *model, parni_fit *fit);

/* The log density at the model's own g and shape, with its fit left in `fit`. */
double parni_node_evaluate(const parni_marginal *marginal, parni_evaluator *evaluator,
                           const parni_model *model, parni_fit *fit);

#endif
