/* Large matrices, by columns. LAPACK's drivers would run for minutes without a chance to stop them,
 * so these go panel by panel and poll between panels. */
#ifndef PARNI_CORE_DENSE_H
#define PARNI_CORE_DENSE_H

#include "../base.h"

enum { PARNI_PANEL = 128 };

/* Replaces the lower triangle by L, where matrix = L L'. PARNI_NUMERICAL unless positive definite.
 */
parni_status parni_dense_factor(double *matrix, size_t rows, const parni_interrupt *interrupt);

/* The trace of (L L')^-1. `room` holds PARNI_PANEL columns. */
parni_status parni_dense_inverse_trace(const double *factor, size_t rows, double *room,
                                       const parni_interrupt *interrupt, double *trace);

/* A symmetric matrix as Q T Q', with Q orthogonal and T tridiagonal. */
typedef struct parni_tridiagonal {
    size_t rows;
    double *reflectors; /* at first the matrix's lower triangle */
    double *diagonal, *subdiagonal;
    double *blocks; /* the triangular factors of the reflectors' compact form */
} parni_tridiagonal;

parni_status parni_tridiagonal_reduce(parni_tridiagonal *form, parni_arena *arena,
                                      const parni_interrupt *interrupt);

/* Multiplies at most PARNI_PANEL columns by Q'. `room` holds PARNI_PANEL squared values. */
void parni_tridiagonal_rotate(const parni_tridiagonal *form, double *columns, size_t count,
                              double *room);

/* Takes from x its projection on `count` orthonormal columns. */
void parni_dense_project_out(const double *basis, size_t rows, size_t count, double *x);

/* Makes the column after the `count` orthonormal ones orthonormal too, and returns the length that
 * it had left. That is 0 if it depends on them, and the column is then of no use. */
double parni_dense_extend_basis(double *basis, size_t rows, size_t count);

#endif
