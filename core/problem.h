/* All that a job's chains share. It does not change once setup/problem.c has made it. */
#ifndef PARNI_CORE_PROBLEM_H
#define PARNI_CORE_PROBLEM_H

#include "design/layout.h"
#include "family/family.h"
#include "prior/prior.h"

/* A column's number must fit the keys of the cache of cross-products. */
enum { PARNI_COLUMN_BITS = 24 };

struct parni_problem {
    parni_arena arena;
    parni_settings settings;
    const parni_kernels *kernels;

    const parni_family *family;
    parni_prior_terms prior;
    parni_layout layout;
    size_t capacity; /* the most design columns in a model */

    const struct parni_evidence *evidence;
    const void *source;      /* the evidence's own */
    size_t observations;     /* n */
    bool has_known_variance; /* Gaussian: the residual variance is 1, and not integrated out */
    parni_response response; /* without rows it has no vectors */
    bool takes_sketch;       /* the sampler would use one */
    struct parni_count_sketch *sketch; /* the evidence's, with many rows; or NULL */

    /* For summary statistics with LD from other people: see marginal/panel_likelihood.h. */
    struct {
        double size; /* 0 if the cross-products are the study's own */
        double strongest;
    } panel;

    const struct parni_method *method;
    const struct parni_marginal *marginal;
    const struct parni_marginal *informed; /* NULL if the method has none, or chooses */
    double tail_weight;                    /* of the particles; see marginal/particles.h */

    uint64_t fingerprint; /* ties a checkpoint to these data and settings */
};

static inline bool parni_problem_learns_variance(const parni_problem *problem)
{
    return problem->family->conjugate && !problem->has_known_variance;
}

/* The n of the likelihood, in which a row counts with its case weight. */
static inline double parni_problem_cases(const parni_problem *problem)
{
    return problem->response.weights ? problem->response.cases : (double)problem->observations;
}

#endif
