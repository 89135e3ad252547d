/* Where the likelihood's quantities come from. Every source gives cross-products, scores and
 * correlations, which is all that the Gaussian family needs. A source that has the rows gives those
 * too, and the other families, joint walks and screening need them. */
#ifndef PARNI_CORE_EVIDENCE_H
#define PARNI_CORE_EVIDENCE_H

#include "../problem.h"
#include "../work.h"

/* For a design column x: x'a and x'H offset. */
typedef struct parni_column_terms {
    double linear, curved_offset;
} parni_column_terms;

/* The family's f (see family.h) as a quadratic, f(z) ~ constant + a'z - z'Hz / 2. It is exact for
 * the Gaussian family, and otherwise an expansion at some point. */
typedef struct parni_quadratic parni_quadratic;
struct parni_quadratic {
    uint64_t epoch; /* changes whenever the quadratic does */
    double constant;
    double offset_linear, offset_square; /* offset'a and offset'H offset */
    /* out[k] = columns[k]' H column */
    void (*products)(parni_quadratic *quadratic, size_t column, const uint32_t *columns,
                     size_t count, double *out);
    parni_column_terms (*column_terms)(parni_quadratic *quadratic, size_t column);
    /* Optional, for a surrogate: what a column's log Bayes factor lacks, at a prior precision. */
    double (*excess)(const parni_quadratic *quadratic, size_t column, double precision);
};

/* Where a quadratic is centred. */
typedef enum parni_point {
    PARNI_AVERAGED,  /* the average of the linear predictors at the modes visited */
    PARNI_ORIGIN,    /* the fit of the empty model */
    PARNI_AUGMENTED, /* given the Polya-gamma variables, where it is exact */
    PARNI_SKETCHED,  /* the centre of the problem's count sketch, if it has one */
    PARNI_POINTS
} parni_point;

/* One chain's access to a source, with its own caches. */
typedef struct parni_access {
    parni_quadratic *quadratics[PARNI_POINTS];
    struct parni_rows *rows; /* or NULL */
} parni_access;

/* The angle between two columns is given in steps of pi over this. */
enum { PARNI_ANGLE_STEPS = 512 };

typedef struct parni_evidence {
    bool has_rows;
    bool (*takes)(const parni_data *data);
    /* Checks the data, and sets the problem's layout, source, observations and response. Without
     * `correlations` it need not prepare for `angles`. */
    parni_status (*prepare)(parni_problem *problem, const parni_data *data, bool correlations,
                            const parni_interrupt *interrupt, parni_error *error);
    /* Adds the data to a checkpoint's fingerprint. */
    uint64_t (*checksum)(uint64_t sum, const parni_data *data);
    /* `points` has the bit 1 << point set for each quadratic that is wanted. The Gaussian family's
     * is then ready for use. */
    parni_access (*open)(const parni_problem *problem, unsigned points, parni_work *work,
                         parni_arena *arena);
    /* For each candidate, about the angle whose cosine is its absolute correlation with this one.
     */
    void (*angles)(const parni_problem *problem, size_t candidate, uint16_t *out);
} parni_evidence;

/* The slope of the log-likelihood in a column's coefficient, with all coefficients at 0. */
static inline double parni_quadratic_slope(parni_quadratic *quadratic, parni_shape_terms terms,
                                           size_t column)
{
    parni_column_terms sums = quadratic->column_terms(quadratic, column);
    return terms.multiplier * (sums.linear - terms.scale * sums.curved_offset);
}

#endif
