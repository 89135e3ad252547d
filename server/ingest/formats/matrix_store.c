/* Only the lower triangle is kept, in a scratch file, and the columns are put together from it in
 * bands. So the stored matrix is exactly symmetric, and memory holds one band. */
#include "ingest/formats/matrix_store.h"

#include <math.h>
#include <stdlib.h>

#include "ingest/formats/plink_variant.h"

enum { BAND_BYTES = 32 << 20 };

/* Of the largest entry: more than rounding to three digits leaves between A[i][j] and A[j][i]. */
#define ASYMMETRY 2e-3

void matrix_names_free(matrix_names *names)
{
    bytes_free(&names->ids);
    bytes_free(&names->families);
    bytes_free(&names->variants);
}

void matrix_store_free(matrix_store *store)
{
    if (store->triangle)
        fclose(store->triangle);
    free(store->balance);
}

/* From 1 to 2, without a pattern that a matrix could share. */
static double weight(size_t index)
{
    return 1 + (double)(uint32_t)(index * 2654435761U) / 4294967296.0;
}

static bool start(matrix_store *store, size_t width)
{
    store->width = width;
    store->balance = calloc(width, sizeof *store->balance);
    if (!store->balance)
        return reading_no_memory(store->run);
    store->triangle = reading_scratch_file(store->run);
    return store->triangle != NULL;
}

static void weigh(matrix_store *store, const float *row)
{
    size_t own = store->rows;
    double own_weight = weight(own);
    double sum = 0;
    for (size_t j = 0; j < store->width; j++) {
        double value = isnan(row[j]) ? 0 : row[j];
        sum += weight(j) * value;
        store->balance[j] -= own_weight * value;
    }
    store->balance[own] += sum;
    store->largest = fmax(store->largest, fabsf(row[own]));
    for (size_t j = own + 1; j < store->width && !store->has_upper; j++)
        store->has_upper = row[j] != 0;
}

bool matrix_store_add(matrix_store *store, const float *row, size_t count)
{
    reading *run = store->run;
    if (!store->rows && !start(store, count))
        return false;
    bool is_square = store->width > 1;
    size_t expected = is_square ? store->width : store->rows + 1;
    if (count != expected)
        return reading_refuse(run, "bad_matrix",
                              "Row %zu of the matrix has %zu numbers, where %zu belong. The file "
                              "may be cut short.",
                              store->rows + 1, count, expected);
    if (is_square && store->rows == store->width)
        return reading_refuse(run, "bad_matrix",
                              "The matrix is not square: it has %zu columns, and more rows.",
                              store->width);
    for (size_t j = 0; j < count; j++)
        if (isinf(row[j]))
            return reading_refuse(run, "bad_matrix",
                                  "Row %zu of the matrix has a number in column %zu that is "
                                  "infinite, or too large for single precision.",
                                  store->rows + 1, j + 1);
    if (is_square)
        weigh(store, row);
    store->rows++;
    return reading_allows_rows(run, store->rows) &&
           reading_write(run, store->triangle, row, store->rows * sizeof *row);
}

static bool check_whole(const matrix_store *store, const matrix_names *names)
{
    reading *run = store->run;
    if (!store->rows)
        return reading_refuse(run, "bad_matrix", "The matrix has no numbers.");
    if (store->rows < store->width)
        return reading_refuse(run, "bad_matrix",
                              "The matrix is not square: it has %zu columns, but %zu rows. The "
                              "file may be cut short.",
                              store->width, store->rows);
    if (names->count && names->count != store->rows)
        return reading_refuse(run, "bad_matrix",
                              "The matrix has %zu rows, but there are %zu names.", store->rows,
                              names->count);
    size_t worst = 0;
    for (size_t i = 0; i < store->width; i++)
        if (fabs(store->balance[i]) > fabs(store->balance[worst]))
            worst = i;
    return !store->has_upper ||
           fabs(store->balance[worst]) <= ASYMMETRY * store->largest * sqrt((double)store->rows) ||
           reading_refuse(run, "bad_matrix",
                          "The matrix is not symmetric: row %zu differs from column %zu. Give the "
                          "whole matrix, or its lower triangle with the diagonal.",
                          worst + 1, worst + 1);
}

static uint64_t row_start(size_t row)
{
    return (uint64_t)row * (row + 1) / 2 * sizeof(float);
}

/* Fills `band` with the columns from `first`. `piece` has room for `count` numbers. */
static bool read_band(const matrix_store *store, size_t first, size_t count, float *band,
                      float *piece)
{
    size_t size = store->rows;
    for (size_t row = first; row < size; row++) {
        size_t below = row - first < count ? row - first : count;
        if ((below < count && !reading_read_back(store->run, store->triangle, row_start(row),
                                                 band + below * size, (row + 1) * sizeof *band)) ||
            !reading_read_back(store->run, store->triangle, row_start(row) + first * sizeof *band,
                               piece, below * sizeof *piece))
            return false;
        for (size_t k = 0; k < below; k++)
            band[k * size + row] = piece[k];
    }
    return true;
}

/* `name` moves on through the names. */
static bool store_column(const matrix_store *store, const matrix_names *names, size_t index,
                         const char **name, const float *numbers)
{
    column_draft draft = {.singles = numbers};
    const char *own = *name;
    if (names->variants.length) {
        *name = cell_at(own, VARIANT_CELLS);
        return plink_variant_store(store->run, "bim", &(record){own, .line = index + 1}, draft);
    }
    char made[64];
    snprintf(made, sizeof made, "column_%zu", index + 1);
    /* Samples' ids may repeat between families, and are not for those who only see names. */
    draft.name = own && *own && !names->families.length ? own : made;
    *name = own ? cell_next(own) : NULL;
    return column_writer_add(store->run->writer, &draft);
}

static bool store_columns(const matrix_store *store, const matrix_names *names)
{
    size_t size = store->rows;
    size_t most = BAND_BYTES / sizeof(float) / size + 1;
    most = most < size ? most : size;
    float *band = malloc(most * (size + 1) * sizeof *band);
    bool ok = band || reading_no_memory(store->run);
    const char *name = names->variants.length ? names->variants.data : names->ids.data;
    for (size_t first = 0; ok && first < size; first += most) {
        size_t count = size - first < most ? size - first : most;
        ok = read_band(store, first, count, band, band + most * size);
        for (size_t k = 0; ok && k < count; k++)
            ok = store_column(store, names, first + k, &name, band + k * size);
    }
    free(band);
    return ok;
}

static bool store_ids(reading *run, const char *name, const bytes *cells)
{
    return !cells->length ||
           cells_store(run,
                       &(cell_column){.name = name, .cells = cells->data, .role = TABLE_SAMPLE_ID});
}

bool matrix_store_finish(matrix_store *store, const matrix_names *names)
{
    reading *run = store->run;
    return check_whole(store, names) && reading_flush(run, store->triangle) &&
           column_writer_set_rows(run->writer, store->rows, NULL) && store_columns(store, names) &&
           store_ids(run, "FID", &names->families) &&
           store_ids(run, names->families.length ? "IID" : "id", &names->ids);
}
