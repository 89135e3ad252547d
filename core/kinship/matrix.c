#include "matrix.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../family/families.h"

bool parni_kinship_suits(const parni_family_traits *family)
{
    return family == &parni_gaussian.traits || family == &parni_logistic.traits ||
           family == &parni_cox.traits;
}

static parni_status find_scale(const float *matrix, size_t rows, double *scale, parni_error *error)
{
    double diagonal = 0, rest = 0;
    for (size_t j = 0; j < rows; j++) {
        diagonal += matrix[j * (rows + 1)] / (double)rows;
        for (size_t i = j + 1; i < rows; i++)
            rest += matrix[i + j * rows];
    }
    double variance = diagonal - (diagonal + 2 * rest / (double)rows) / (double)rows;
    *scale = 1 / variance;
    if (!isfinite(variance))
        return parni_refuse(error, "kinship", "the kinship has missing or infinite values");
    if (!(variance > 1e-6 * fabs(diagonal)))
        return parni_refuse(error, "kinship",
                            "the kinship's diagonal is no larger than its other values, so it is "
                            "no covariance; a matrix of distances does not serve");
    return PARNI_OK;
}

static parni_status fill(parni_kinship *kinship, const float *matrix, double scale, bool decomposes,
                         const parni_interrupt *interrupt)
{
    size_t rows = kinship->rows;
    double *wide = decomposes ? PARNI_TAKE(&kinship->arena, double, rows *rows) : NULL;
    float *narrow = decomposes ? NULL : PARNI_TAKE(&kinship->arena, float, rows *rows);
    if (wide == NULL && narrow == NULL)
        return PARNI_NO_MEMORY;
    for (size_t j = 0; j < rows; j++) {
        for (size_t at = j * (rows + 1); at < (j + 1) * rows; at++) {
            if (wide != NULL)
                wide[at] = scale * matrix[at];
            else
                narrow[at] = (float)(scale * matrix[at]);
        }
    }
    kinship->values = narrow;
    kinship->form = (parni_tridiagonal){.rows = rows, .reflectors = wide};
    return decomposes ? parni_tridiagonal_reduce(&kinship->form, &kinship->arena, interrupt)
                      : PARNI_OK;
}

parni_status parni_kinship_create(const float *matrix, size_t rows, const char *family,
                                  const parni_interrupt *interrupt, parni_kinship **kinship,
                                  parni_error *error)
{
    const parni_family *found = parni_family_find(family);
    double scale = 0;
    *kinship = NULL;
    if (found == NULL || !parni_kinship_suits(&found->traits))
        return parni_refuse(error, "kinship", "kinship is for gaussian, logistic and cox");
    if (rows < 2 || rows > PARNI_MOST_KINSHIP_ROWS)
        return parni_refuse(error, "kinship", "kinship takes from 2 to %d rows, not %zu",
                            PARNI_MOST_KINSHIP_ROWS, rows);
    parni_status status = find_scale(matrix, rows, &scale, error);
    if (status != PARNI_OK)
        return status;
    parni_kinship *made = calloc(1, sizeof *made);
    if (made == NULL)
        return PARNI_NO_MEMORY;
    made->rows = rows;
    status = fill(made, matrix, scale, found->conjugate, interrupt);
    if (status == PARNI_OK)
        *kinship = made;
    else
        parni_kinship_free(made);
    return status;
}

void parni_kinship_free(parni_kinship *kinship)
{
    if (kinship != NULL)
        parni_arena_free(&kinship->arena);
    free(kinship);
}
