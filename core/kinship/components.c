/* The leading eigenvectors of K = Z Z' / m by randomised block Krylov iteration (Musco and Musco
 * 2015). From a random block G it builds an orthonormal basis Q of G, K G, K^2 G, ..., and takes
 * the eigenvectors of Q'K Q. Each block costs one pass over the m pruned variants, which are
 * unpacked a few at a time. K is never formed. */
#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "../random.h"
#include "dense.h"
#include "parni/kinship.h"
#include "pruning.h"

enum { EXTRA_COLUMNS = 10, MOST_PASSES = 20, UNPACKED = 64 };
/* The passes end when no wanted eigenvalue grows by a larger share. */
static const double tolerance = 1e-6;

typedef struct workspace {
    parni_variants variants;
    const parni_interrupt *interrupt;
    size_t rows, width, room; /* the columns of a block, and of the whole basis */
    size_t *kept, kept_count;
    size_t size;        /* the columns of the basis that K has multiplied */
    double *basis;      /* with room for one more block */
    double *projection; /* Q'K Q */
    double *vectors, *values;
    float *block, *image, *unpacked, *loadings;
} workspace;

/* Puts K times the `width` columns from `size` on after them. */
static parni_status multiply(workspace *work, size_t width)
{
    int rows = (int)work->rows;
    double *block = work->basis + work->size * work->rows;
    for (size_t i = 0; i < width * work->rows; i++)
        work->block[i] = (float)block[i];
    for (size_t first = 0; first < work->kept_count; first += UNPACKED) {
        size_t count = parni_min_size(UNPACKED, work->kept_count - first);
        for (size_t k = 0; k < count; k++)
            parni_variants_read(&work->variants, work->kept[first + k],
                                work->unpacked + k * work->rows);
        cblas_sgemm(CblasColMajor, CblasTrans, CblasNoTrans, (int)count, (int)width, rows, 1,
                    work->unpacked, rows, work->block, rows, 0, work->loadings, UNPACKED);
        cblas_sgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, rows, (int)width, (int)count, 1,
                    work->unpacked, rows, work->loadings, UNPACKED, first > 0, work->image, rows);
        if (parni_poll(work->interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
    }
    for (size_t i = 0; i < width * work->rows; i++)
        block[width * work->rows + i] = work->image[i] / (double)work->kept_count;
    return PARNI_OK;
}

/* Where K has no new direction to give, a random one takes its place. */
static parni_status orthonormalise(workspace *work, size_t width, parni_random *random)
{
    for (size_t c = work->size; c < work->size + width; c++) {
        while (parni_dense_extend_basis(work->basis, work->rows, c) == 0)
            parni_random_normals(random, work->basis + c * work->rows, work->rows);
        if (parni_poll(work->interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
    }
    return PARNI_OK;
}

/* Takes in the block that was just multiplied. The eigenvalues come in rising order. */
static parni_status solve(workspace *work, size_t width)
{
    size_t size = work->size + width;
    int rows = (int)work->rows, room = (int)work->room;
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, (int)size, (int)width, rows, 1,
                work->basis, rows, work->basis + size * work->rows, rows, 0,
                work->projection + work->size * work->room, room);
    work->size = size;
    memcpy(work->vectors, work->projection, size * work->room * sizeof(double));
    int outcome =
        LAPACKE_dsyevd(LAPACK_COL_MAJOR, 'V', 'U', (int)size, work->vectors, room, work->values);
    return outcome == 0                          ? PARNI_OK
           : outcome == LAPACK_WORK_MEMORY_ERROR ? PARNI_NO_MEMORY
                                                 : PARNI_NUMERICAL;
}

static parni_status iterate(workspace *work, parni_components *out)
{
    parni_random random;
    parni_random_seed(&random, 0, 0);
    parni_status status = PARNI_OK;
    memset(out->eigenvalues, 0, out->count * sizeof(double));
    for (bool grew = true; status == PARNI_OK && grew && work->size < work->room;) {
        size_t width = parni_min_size(work->width, work->room - work->size);
        status = orthonormalise(work, width, &random);
        if (status == PARNI_OK)
            status = multiply(work, width);
        if (status == PARNI_OK)
            status = solve(work, width);
        grew = false;
        for (size_t k = 0; status == PARNI_OK && k < out->count; k++) {
            double value = work->values[work->size - 1 - k];
            grew |= value > out->eigenvalues[k] * (1 + tolerance);
            out->eigenvalues[k] = value;
        }
    }
    return status;
}

/* The value that is furthest from 0 is positive, so that the signs repeat. */
static void write_vectors(const workspace *work, parni_components *out)
{
    int rows = (int)work->rows;
    for (size_t k = 0; k < out->count; k++) {
        double *vector = out->vectors + k * work->rows;
        cblas_dgemv(CblasColMajor, CblasNoTrans, rows, (int)work->size, 1, work->basis, rows,
                    work->vectors + (work->size - 1 - k) * work->room, 1, 0, vector, 1);
        cblas_dscal(rows, copysign(1, vector[cblas_idamax(rows, vector, 1)]), vector, 1);
    }
}

static parni_status compute(workspace *work, const parni_data *variants, parni_components *out,
                            parni_arena *arena, parni_error *error)
{
    size_t rows = work->rows;
    parni_variants_init(&work->variants, variants, arena);
    work->kept = PARNI_TAKE(arena, size_t, variants->candidates + 1);
    work->basis = PARNI_TAKE(arena, double, (work->room + work->width) * rows);
    work->projection = PARNI_TAKE(arena, double, work->room * work->room);
    work->vectors = PARNI_TAKE(arena, double, work->room * work->room);
    work->values = PARNI_TAKE(arena, double, work->room);
    work->block = PARNI_TAKE(arena, float, work->width *rows);
    work->image = PARNI_TAKE(arena, float, work->width *rows);
    work->unpacked = PARNI_TAKE(arena, float, UNPACKED *rows);
    work->loadings = PARNI_TAKE(arena, float, UNPACKED * work->width);
    if (arena->failed)
        return PARNI_NO_MEMORY;
    parni_status status = parni_variants_prune(&work->variants, work->interrupt, arena, work->kept,
                                               &work->kept_count);
    out->variants = work->kept_count;
    if (status == PARNI_OK && work->kept_count > out->count)
        status = iterate(work, out);
    if (status != PARNI_OK)
        return status;
    if (work->kept_count <= out->count ||
        !(out->eigenvalues[out->count - 1] > 1e-5 * out->eigenvalues[0]))
        return parni_refuse(error, "principal_components",
                            "the %zu common variants that are left after pruning do not give %zu "
                            "principal components; use genotypes from the whole genome",
                            work->kept_count, out->count);
    write_vectors(work, out);
    return PARNI_OK;
}

parni_status parni_components_compute(const parni_data *variants, const parni_interrupt *interrupt,
                                      parni_components *components, parni_error *error)
{
    size_t rows = variants->rows, count = components->count;
    if (count == 0 || count > PARNI_MOST_COMPONENTS || count >= rows)
        return parni_refuse(error, "principal_components",
                            "principal_components must be from 1 to %d, and fewer than the rows",
                            PARNI_MOST_COMPONENTS);
    parni_arena arena = {0};
    size_t width = count + EXTRA_COLUMNS;
    workspace work = {.interrupt = interrupt,
                      .rows = rows,
                      .width = width,
                      .room = parni_min_size(MOST_PASSES * width, rows)};
    parni_status status = compute(&work, variants, components, &arena, error);
    parni_arena_free(&arena);
    return status;
}

size_t parni_components_memory(size_t rows, size_t variants, size_t count)
{
    size_t width = count + EXTRA_COLUMNS, room = MOST_PASSES * width;
    return (rows * (room + 2 * width + UNPACKED) + 4 * room * room) * sizeof(double) +
           variants * (sizeof(parni_scaling) + sizeof(size_t)) +
           parni_min_size(variants * (parni_padded(rows) / 4), PARNI_MOST_PACKED_BYTES);
}
