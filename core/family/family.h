/* Likelihoods. With eta the linear predictor and k the shape, every family has the form
 *
 *     log-likelihood = multiplier(k) * f(z; k) + constant(k),    z = scale(k) * (eta + offset),
 *
 * where f is concave in z. The core works with z and with the coefficients times `scale`. Where
 * that leaves f free of k, the shape "factors out", and one expansion of f serves every shape.
 * Terms that no parameter moves are left out. With case weights, each row's term in f and in the
 * constant is multiplied by its weight.
 *
 * The negated Hessian of f is H = diag(weight) - M'M. Only Cox has an M, with a row for each event,
 * and it is never formed: `reduce` multiplies by it in O(n). */
#ifndef PARNI_CORE_FAMILY_H
#define PARNI_CORE_FAMILY_H

#include "../kernels/kernels.h"
#include "../random.h"
#include "parni/problem.h"

/* Stands for log 0 where infinities would meet a factor of 0. */
#define PARNI_LOG_ZERO (-1e25)

/* The response in the family's row order, as long vectors. */
typedef struct parni_response {
    const parni_kernels *kernels;
    size_t rows, length;
    const uint32_t *order; /* the data's row for each of ours, or NULL */
    double *outcome;       /* the case, event or count; in most families times the weight */
    double *exposed;       /* likewise 1 or the weight, and 0 for a row that adds nothing to f */
    double *log_exposed;
    float *single_outcome;
    double *offset;
    const double *weights;    /* the case weights, or NULL */
    double cases;             /* their sum, or the rows */
    double total;             /* the weighted sum of the cases, events or counts */
    double level;             /* about the mean of z, from which a fit can start */
    double centre, spread;    /* the user's response is centre + spread * ours */
    double least_squares;     /* Gaussian: a sum of squares below this is only rounding */
    double shape_information; /* about 1 / the variance of the log shape, if that is known */
    const void *own;          /* whatever else the family keeps */
    size_t rank_length;       /* the padded number of rows of M */
    double *rank_ones;
    const struct parni_risk_sets *risk_sets;
} parni_response;

/* The derivatives of f at some z. */
typedef struct parni_expansion {
    double *score;
    double *weight;
    double *risk;         /* exp(z), up to a factor */
    double *inverse_risk; /* for each event, its weight / its risk set's sum */
    double *scratch;
} parni_expansion;

typedef struct parni_shape_terms {
    double shape;
    double scale, multiplier, constant;
} parni_shape_terms;

/* How the shape enters the likelihood. */
typedef enum parni_shape_role {
    PARNI_SHAPE_IN_F, /* no walk can move it, so it has steps of its own */
    PARNI_SHAPE_IN_SCALE,
    PARNI_SHAPE_IN_MULTIPLIER
} parni_shape_role;

/* Of a response about its mean. */
typedef struct parni_spread {
    double variance, excess_kurtosis;
} parni_spread;

typedef struct parni_family {
    parni_family_traits traits;
    /* The coefficients and a residual variance integrate out in closed form. */
    bool conjugate;
    parni_shape_role shape_role;
    double log_shape_variance; /* the default of the prior, with a shape */
    /* Completes a response that has the data's offset, and its weighted outcome and exposure. */
    void (*prepare)(const parni_data *data, const parni_settings *settings,
                    parni_response *response, parni_arena *arena);
    /* Returns f(z), or -infinity where it overflows, and with `derivatives` fills `out`, whose
     * arrays it may use as scratch in any case. Allocates nothing. */
    double (*expand)(const parni_response *response, double shape, const double *z,
                     bool derivatives, parni_expansion *out);
    /* Optional: out = M x. */
    void (*reduce)(const parni_response *response, const parni_expansion *expansion,
                   const double *x, double *out);
    /* Optional: out -= M'M x. */
    void (*uncurve)(const parni_response *response, const parni_expansion *expansion,
                    const double *x, double *out);
    /* Optional, where f(z) = outcome'z - A(z) for every shape: A(c + d) - A(c) without case
     * weights, from the expansion at c and `changes` = r (exp(d) - 1), which it may overwrite. r is
     * the expansion's `risk` if it has one, and otherwise outcome - score. `scratch` is as its own.
     */
    double (*partition_change)(const parni_response *response, const parni_expansion *expansion,
                               float *changes, double *scratch);
    /* Optional: f in single precision, without which there are no joint walks. */
    const struct parni_single_form *single;
    /* Optional; without it the scale and the multiplier are 1. It need not set `shape`. */
    parni_shape_terms (*shape_terms)(const parni_response *response, double shape);
    /* The mean response at a linear predictor; survival families have none. */
    double (*mean)(double eta);
    /* Optional: with it, a fit is checked for overdispersion. */
    parni_spread (*spread)(double mean, double shape);
} parni_family;

static inline bool parni_shape_factors_out(const parni_family *family)
{
    return family->shape_role != PARNI_SHAPE_IN_F;
}

/* Refuses a response that the family cannot take. */
parni_status parni_response_check(const parni_family *family, const parni_data *data,
                                  parni_error *error);
void parni_response_init(parni_response *response, const parni_family *family,
                         const parni_data *data, const parni_settings *settings,
                         parni_arena *arena);
void parni_expansion_init(parni_expansion *expansion, const parni_response *response,
                          parni_arena *arena);

parni_shape_terms parni_family_terms(const parni_family *family, const parni_response *response,
                                     double shape);
/* out = H x */
void parni_family_curve(const parni_family *family, const parni_response *response,
                        const parni_expansion *expansion, const double *x, double *out);

#endif
