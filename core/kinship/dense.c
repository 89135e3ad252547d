#include "dense.h"

#include <cblas.h>
#include <lapacke.h>
#include <string.h>

enum { REDUCED_PANEL = 16, REFLECTOR_BLOCK = 64 };
static const double dependent = 1e-9;

/* The panel step of dsytrd, for which LAPACKE has no wrapper. */
void dlatrd_(const char *triangle, const int *rows, const int *panel, double *matrix,
             const int *stride, double *subdiagonal, double *scales, double *update,
             const int *update_stride, size_t triangle_length);

parni_status parni_dense_factor(double *matrix, size_t rows, const parni_interrupt *interrupt)
{
    int stride = (int)rows;
    for (size_t first = 0; first < rows; first += PARNI_PANEL) {
        int width = (int)parni_min_size(PARNI_PANEL, rows - first);
        int rest = (int)(rows - first) - width;
        double *corner = matrix + first * (rows + 1), *below = corner + width;
        if (LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'L', width, corner, stride) != 0)
            return PARNI_NUMERICAL;
        if (rest == 0)
            break;
        cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, rest, width, 1,
                    corner, stride, below, stride);
        cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, rest, width, -1, below, stride, 1,
                    below + (size_t)width * rows, stride);
        if (parni_poll(interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
    }
    return PARNI_OK;
}

/* It is the sum of the squares of L^-1, whose columns are 0 above the diagonal. */
parni_status parni_dense_inverse_trace(const double *factor, size_t rows, double *room,
                                       const parni_interrupt *interrupt, double *trace)
{
    *trace = 0;
    for (size_t first = 0; first < rows; first += PARNI_PANEL) {
        size_t height = rows - first, width = parni_min_size(PARNI_PANEL, height);
        memset(room, 0, height * width * sizeof *room);
        for (size_t j = 0; j < width; j++)
            room[j * (height + 1)] = 1;
        cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, (int)height,
                    (int)width, 1, factor + first * (rows + 1), (int)rows, room, (int)height);
        *trace += cblas_ddot((int)(height * width), room, 1, room, 1);
        if (parni_poll(interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
    }
    return PARNI_OK;
}

static int reflector_block(const parni_tridiagonal *form)
{
    return (int)parni_min_size(REFLECTOR_BLOCK, form->rows - 1);
}

static void compact_reflectors(parni_tridiagonal *form, const double *scales)
{
    size_t rows = form->rows, block = (size_t)reflector_block(form);
    for (size_t first = 0; first < rows - 1; first += block)
        (void)LAPACKE_dlarft_work(LAPACK_COL_MAJOR, 'F', 'C', (int)(rows - 1 - first),
                                  (int)parni_min_size(block, rows - 1 - first),
                                  form->reflectors + first * (rows + 1) + 1, (int)rows,
                                  scales + first, form->blocks + first * block, (int)block);
}

parni_status parni_tridiagonal_reduce(parni_tridiagonal *form, parni_arena *arena,
                                      const parni_interrupt *interrupt)
{
    size_t rows = form->rows;
    form->diagonal = PARNI_TAKE(arena, double, rows);
    form->subdiagonal = PARNI_TAKE(arena, double, rows);
    form->blocks = PARNI_TAKE(arena, double, REFLECTOR_BLOCK *rows);
    double *scales = PARNI_TAKE(arena, double, rows);
    double *update = PARNI_TAKE(arena, double, REDUCED_PANEL *rows);
    if (arena->failed)
        return PARNI_NO_MEMORY;
    for (size_t first = 0; first < rows; first += REDUCED_PANEL) {
        int stride = (int)rows, height = (int)(rows - first);
        int width = (int)parni_min_size(REDUCED_PANEL, rows - first);
        double *corner = form->reflectors + first * (rows + 1);
        dlatrd_("L", &height, &width, corner, &stride, form->subdiagonal + first, scales + first,
                update, &stride, 1);
        if (height > width)
            cblas_dsyr2k(CblasColMajor, CblasLower, CblasNoTrans, height - width, width, -1,
                         corner + width, stride, update + width, stride, 1,
                         corner + (size_t)width * (rows + 1), stride);
        if (parni_poll(interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
    }
    for (size_t i = 0; i < rows; i++)
        form->diagonal[i] = form->reflectors[i * (rows + 1)];
    compact_reflectors(form, scales);
    return PARNI_OK;
}

/* Unlike dormtr, dgemqrt never writes to the reflectors, which threads share. */
void parni_tridiagonal_rotate(const parni_tridiagonal *form, double *columns, size_t count,
                              double *room)
{
    int rows = (int)form->rows, block = reflector_block(form);
    (void)LAPACKE_dgemqrt_work(LAPACK_COL_MAJOR, 'L', 'T', rows - 1, (int)count, rows - 1, block,
                               form->reflectors + 1, rows, form->blocks, block, columns + 1, rows,
                               room);
}

void parni_dense_project_out(const double *basis, size_t rows, size_t count, double *x)
{
    for (const double *column = basis; column < basis + count * rows; column += rows)
        cblas_daxpy((int)rows, -cblas_ddot((int)rows, column, 1, x, 1), column, 1, x, 1);
}

/* The second projection removes the rounding error of the first. */
double parni_dense_extend_basis(double *basis, size_t rows, size_t count)
{
    double *column = basis + count * rows, before = cblas_dnrm2((int)rows, column, 1);
    parni_dense_project_out(basis, rows, count, column);
    parni_dense_project_out(basis, rows, count, column);
    double length = cblas_dnrm2((int)rows, column, 1);
    if (!(length > dependent * before))
        return 0;
    cblas_dscal((int)rows, 1 / length, column, 1);
    return length;
}
