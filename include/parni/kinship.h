/* Related and structured samples: a polygenic effect, and principal components.
 * docs/kinship.md gives the model. Only PARNI_ABANDON interrupts these functions. */
#ifndef PARNI_KINSHIP_H
#define PARNI_KINSHIP_H

#include "parni/problem.h"

/* The matrices are dense. */
enum { PARNI_MOST_KINSHIP_ROWS = 25000, PARNI_MOST_COMPONENTS = 50 };

/* Here `variants` has copies of an allele as its candidates, one column each, and needs no
 * response. Those with a minor allele frequency below 1% are passed over, and the rest are
 * standardised to z = (x - 2p) / sqrt(2p (1 - p)). A matrix has rows x rows values, of which only
 * those at [i + j * rows] with i >= j are used. */

/* Adds z z' to the matrix for each variant, and gives their number. */
PARNI_API parni_status parni_kinship_add(const parni_data *variants,
                                         const parni_interrupt *interrupt, float *matrix,
                                         size_t *added);

typedef struct parni_components {
    size_t count;        /* how many are wanted */
    double *eigenvalues; /* the caller's room for `count`; of the mean of z z' */
    double *vectors;     /* the caller's room for `count` columns of `rows`; each has length 1 */
    size_t variants;     /* how many were left by pruning */
} parni_components;

/* The variants must be in the order of the genome. */
PARNI_API parni_status parni_components_compute(const parni_data *variants,
                                                const parni_interrupt *interrupt,
                                                parni_components *components, parni_error *error);

/* A matrix, scaled and in the form that one family needs. It is immutable, so threads and any
 * outcomes of that family on the same rows may share it. */
typedef struct parni_kinship parni_kinship;

/* Whether the family can have a polygenic effect. */
PARNI_API bool parni_kinship_suits(const parni_family_traits *family);

/* Copies the matrix, whose scale does not matter. */
PARNI_API parni_status parni_kinship_create(const float *matrix, size_t rows, const char *family,
                                            const parni_interrupt *interrupt,
                                            parni_kinship **kinship, parni_error *error);
PARNI_API void parni_kinship_free(parni_kinship *kinship);

/* The mixed model without any candidate. */
typedef struct parni_polygenic {
    double variance; /* on the scale of the linear predictor */
    double heritability;
    double standard_error; /* of the heritability; NaN if the data say nothing of it */
    bool converged;
    /* The caller's room for `rows`. Logistic and Cox fill it with the fitted linear predictor,
     * less any offset. */
    double *predictor;
} parni_polygenic;

/* The settings must be resolved. */
PARNI_API parni_status parni_polygenic_fit(const parni_data *data, const parni_settings *settings,
                                           const parni_kinship *kinship,
                                           const parni_interrupt *interrupt, parni_polygenic *fit,
                                           parni_error *error);

/* Makes the `whitened` member of these data, with which a problem has the polygenic effect. It
 * borrows nothing. With a variance of 0 the data need none, and *whitened is NULL. */
PARNI_API parni_status parni_whitened_create(const parni_data *data, const parni_settings *settings,
                                             const parni_kinship *kinship,
                                             const parni_polygenic *fit,
                                             const parni_interrupt *interrupt,
                                             parni_whitened **whitened, parni_error *error);
PARNI_API void parni_whitened_free(parni_whitened *whitened);

/* Estimates of the most bytes in use at once. The first covers the last three steps, without the
 * caller's matrix. Both read only sizes. */
PARNI_API size_t parni_kinship_memory(const parni_data *data, const char *family);
PARNI_API size_t parni_components_memory(size_t rows, size_t variants, size_t count);

#endif
