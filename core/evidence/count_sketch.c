#include "count_sketch.h"

#include <math.h>
#include <string.h>

#include "../design/data.h"
#include "../kernels/matrix.h"

enum {
    FEWEST_ROWS = 8192,
    FEWEST_BUCKETS = 1024,
    MOST_BUCKETS = 8192,
    ROWS_A_BUCKET = 4,
    MOST_BYTES = 256 << 20,
    /* The regressions use up one bucket for each regressor. */
    BUCKETS_A_REGRESSOR = 16,
    /* A pass reads the rows that the design leaves out too. */
    MOST_SOURCE_ROWS_A_ROW = 4,
    VALUES_BETWEEN_POLLS = 1 << 21
};

/* Relative to a regressor's own square. It lets fixed columns be collinear. */
static const double ridge = 1e-9;
/* A column is not skewed unless one standard error of its coefficient moves some z by this much. */
static const double least_leverage = 0.12;
static const double proxy_correlation = 0.3;

/* What one pass needs. */
typedef struct pass {
    parni_count_sketch *sketch;
    const parni_problem *problem;
    const parni_expansion *expansion;
    double *weights, *spread; /* in the stream's order */
    float *roots, *scores;    /* the same; the roots have their signs */
    double *curved;           /* a long vector */
    const double **regressors, **folded_regressors;
    double *folded;    /* one column's buckets */
    double *factor;    /* of (SB)'SB */
    double *curvature; /* B'HB */
} pass;

/* A rejection costs the conjugate family no pass over the rows, so it does with a coarser sketch.
 */
size_t parni_count_sketch_buckets(const parni_data *data, bool conjugate)
{
    size_t buckets = conjugate ? MOST_BUCKETS / 2 : MOST_BUCKETS,
           columns = parni_data_columns(data) + 1;
    while (buckets * ROWS_A_BUCKET > data->rows || buckets * columns * sizeof(int16_t) > MOST_BYTES)
        buckets /= 2;
    bool pays =
        data->weights == NULL && data->rows >= FEWEST_ROWS && buckets >= FEWEST_BUCKETS &&
        buckets >= BUCKETS_A_REGRESSOR * (data->fixed_columns + 1) &&
        (data->row_index == NULL || data->source_rows / MOST_SOURCE_ROWS_A_ROW <= data->rows);
    return pays ? buckets : 0;
}

void parni_count_sketch_init(parni_count_sketch *sketch, const parni_stream *stream, size_t buckets,
                             size_t capacity, parni_arena *arena)
{
    const parni_layout *layout = &stream->design->layout;
    size_t columns = layout->columns + 1, regressors = layout->base + !layout->has_intercept;
    size_t stride = parni_stride(regressors);
    *sketch = (parni_count_sketch){
        .stream = stream,
        .buckets = buckets,
        .regressors = regressors,
        .stride = stride,
        .residuals = PARNI_TAKE(arena, int16_t, (columns - layout->base) * buckets),
        .steps = PARNI_TAKE(arena, double, columns),
        .regressions = PARNI_TAKE(arena, double, columns *stride),
        .couplings = PARNI_TAKE(arena, double, columns *stride),
        .squares = PARNI_TAKE(arena, double, columns),
        .terms = PARNI_TAKE(arena, parni_column_terms, columns),
        .is_skewed = PARNI_TAKE(arena, bool, columns),
        .skewed = PARNI_TAKE(arena, parni_skewed_column, columns),
        .centre_columns = PARNI_TAKE(arena, uint32_t, capacity),
        .centre_coefficients = PARNI_TAKE(arena, double, capacity),
        .slopes = PARNI_TAKE(arena, double, columns),
    };
}

double parni_count_sketch_product(const parni_count_sketch *sketch, size_t column, size_t other)
{
    const parni_design *design = sketch->stream->design;
    size_t low = parni_min_size(column, other), high = parni_max_size(column, other);
    const double *coupling = sketch->couplings + high * sketch->stride;
    if (low < design->layout.base)
        return coupling[low];
    return parni_small_dot(sketch->regressions + low * sketch->stride, coupling,
                           sketch->regressors) +
           sketch->steps[low] * sketch->steps[high] *
               design->kernels->short_dot(parni_count_sketch_residual(sketch, low),
                                          parni_count_sketch_residual(sketch, high),
                                          sketch->buckets);
}

/* The signs are the same for every seed, as the data are. */
static void weigh_rows(pass *now)
{
    const parni_stream *stream = now->sketch->stream;
    parni_random random;
    parni_random_seed(&random, 0, 1);
    parni_stream_spread(stream, now->expansion->weight, NULL, now->weights);
    parni_stream_spread(stream, now->expansion->score, NULL, now->spread);
    for (size_t i = 0; i < stream->length; i++) {
        double root = sqrt(now->weights[i]);
        now->roots[i] = (float)(parni_random_bits(&random) >> 63 ? root : -root);
        now->scores[i] = (float)now->spread[i];
    }
}

/* One of the design's long vectors. Rows that share one of the stream's are averaged. */
static void fold_vector(pass *now, const double *x, double *out)
{
    const parni_stream *stream = now->sketch->stream;
    size_t buckets = now->sketch->buckets;
    parni_stream_spread(stream, now->expansion->weight, x, now->spread);
    memset(out, 0, buckets * sizeof *out);
    for (size_t i = 0; i < stream->length; i++)
        if (now->weights[i] > 0)
            out[i & (buckets - 1)] += now->spread[i] / now->weights[i] * now->roots[i];
}

/* Returns its slope. */
static double fold_column(pass *now, size_t column)
{
    const parni_stream *stream = now->sketch->stream;
    _Alignas(64) double block[PARNI_BLOCK_ROWS];
    size_t buckets = now->sketch->buckets;
    double slope = 0;
    memset(now->folded, 0, buckets * sizeof *now->folded);
    for (size_t first = 0; first < stream->length; first += PARNI_BLOCK_ROWS) {
        parni_stream_read(stream, column, first, block);
        slope += now->problem->kernels->fold(block, now->roots + first, now->scores + first,
                                             parni_stream_block(stream, first),
                                             now->folded + first % buckets);
    }
    return slope;
}

static bool prepare_regressors(pass *now, double *room)
{
    parni_count_sketch *sketch = now->sketch;
    const parni_problem *problem = now->problem;
    const parni_kernels *kernels = problem->kernels;
    const parni_design *design = sketch->stream->design;
    size_t count = sketch->regressors, stride = sketch->stride, base = design->layout.base;
    for (size_t k = 0; k < count; k++) {
        for (size_t i = 0; k == base && i < design->rows; i++)
            now->curved[i] = 1;
        now->regressors[k] = k < base ? design->base_values + k * design->length : now->curved;
        now->folded_regressors[k] = room + k * sketch->buckets;
        fold_vector(now, now->regressors[k], room + k * sketch->buckets);
        kernels->project(now->folded_regressors, k + 1, now->folded_regressors[k], sketch->buckets,
                         now->spread);
        for (size_t l = 0; l <= k; l++)
            now->factor[l * stride + k] = now->spread[l];
        double *square = &now->factor[k * stride + k];
        *square = *square > 0 ? *square * (1 + ridge) : 1;
    }
    /* The likelihood of a family without an intercept does not change along the constant. */
    for (size_t k = 0; k < base; k++) {
        double *row = now->curvature + k * stride;
        parni_family_curve(problem->family, &problem->response, now->expansion, now->regressors[k],
                           now->curved);
        kernels->project(now->regressors, k + 1, now->curved, design->length, row);
        for (size_t l = 0; l < k; l++)
            now->curvature[l * stride + k] = row[l];
    }
    memcpy(sketch->couplings, now->curvature, base * stride * sizeof *sketch->couplings);
    kernels->project(now->regressors, base, now->expansion->score, design->length,
                     now->sketch->slopes);
    return parni_matrix_factor(kernels, now->factor, count, stride);
}

/* Splits the buckets in `folded` into the regression and the residual. */
static void keep_column(pass *now, size_t column)
{
    parni_count_sketch *sketch = now->sketch;
    const parni_kernels *kernels = now->problem->kernels;
    size_t count = sketch->regressors, stride = sketch->stride, buckets = sketch->buckets;
    double *regression = sketch->regressions + column * stride;
    kernels->project(now->folded_regressors, count, now->folded, buckets, regression);
    parni_matrix_forward(now->factor, count, stride, regression);
    parni_matrix_backward(now->factor, count, stride, regression);
    kernels->multiply(now->curvature, count, stride, regression,
                      sketch->couplings + column * stride);
    /* This leaves -r, and every product has two. */
    kernels->combine(now->folded_regressors, regression, count, -1, now->folded, buckets,
                     now->folded);
    double step = sqrt(kernels->dot(now->folded, now->folded, buckets)) / INT16_MAX;
    sketch->steps[column] = step;
    kernels->to_short(now->folded, step > 0 ? 1 / step : 0, buckets,
                      sketch->residuals + (column - now->problem->layout.base) * buckets);
}

/* Where the centre has a column, its quadratic is taken at the mode, which suits its proxies too.
 */
static bool is_near_centre(const parni_count_sketch *sketch, const parni_sketch_centre *centre,
                           size_t column)
{
    const parni_design *design = sketch->stream->design;
    for (size_t k = design->layout.base; k < centre->count; k++) {
        int32_t product = design->kernels->short_dot(
            parni_count_sketch_residual(sketch, column),
            parni_count_sketch_residual(sketch, centre->columns[k]), sketch->buckets);
        if (fabs((double)product) > proxy_correlation * INT16_MAX * INT16_MAX)
            return true;
    }
    return false;
}

static parni_status match_skewed_columns(pass *now, const parni_sketch_centre *centre,
                                         const parni_interrupt *interrupt)
{
    parni_count_sketch *sketch = now->sketch;
    const parni_response *response = &now->problem->response;
    const parni_layout *layout = &now->problem->layout;
    now->problem->kernels->combine(&(const double *){now->expansion->score}, &(double){-1}, 1, 1,
                                   response->outcome, response->length, now->curved);
    parni_stream_spread(sketch->stream, now->curved, NULL, now->spread);
    for (size_t column = layout->base; column < layout->columns; column++) {
        double error = 1 / (sketch->steps[column] * INT16_MAX * sqrt(centre->terms.multiplier));
        sketch->is_skewed[column] = false;
        if (!(layout->scaling[column].peak * error > least_leverage) ||
            is_near_centre(sketch, centre, column))
            continue;
        if (parni_poll(interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        parni_column_shape shape =
            parni_column_shape_measure(sketch->stream, column, now->weights, now->spread);
        shape.slope = sketch->slopes[column];
        sketch->is_skewed[column] = parni_skewed_column_match(
            &sketch->skewed[column], shape, centre->terms.multiplier, centre->variance);
        if (sketch->is_skewed[column])
            sketch->steps[column] *= sqrt(sketch->skewed[column].curvature / shape.squares);
    }
    return PARNI_OK;
}

/* With G the cross-products and g the slopes, f(u) ~ f(c) + g'(u - c) - (u - c)'G(u - c) / 2. */
static void expand_about(pass *now, const parni_sketch_centre *centre)
{
    parni_count_sketch *sketch = now->sketch;
    size_t offset = now->problem->layout.columns;
    for (size_t column = 0; column <= offset; column++) {
        parni_column_terms *terms = &sketch->terms[column];
        sketch->squares[column] = parni_count_sketch_product(sketch, column, column);
        terms->curved_offset = parni_count_sketch_product(sketch, column, offset);
        terms->linear =
            (sketch->is_skewed[column] ? sketch->skewed[column].slope : sketch->slopes[column]) +
            centre->terms.scale * terms->curved_offset;
        for (size_t k = 0; k < centre->count; k++)
            terms->linear += centre->coefficients[k] *
                             parni_count_sketch_product(sketch, column, centre->columns[k]);
    }
    sketch->constant = centre->value;
    for (size_t k = 0; k <= centre->count; k++) {
        size_t column = k < centre->count ? centre->columns[k] : offset;
        double coefficient = k < centre->count ? centre->coefficients[k] : centre->terms.scale;
        sketch->constant -=
            coefficient * (now->sketch->slopes[column] + sketch->terms[column].linear) / 2;
    }
    sketch->centre = *centre;
    sketch->centre.columns =
        memcpy(sketch->centre_columns, centre->columns, centre->count * sizeof(uint32_t));
    sketch->centre.coefficients =
        memcpy(sketch->centre_coefficients, centre->coefficients, centre->count * sizeof(double));
    sketch->epoch++;
}

static parni_status fold_all(pass *now, double *room, const parni_interrupt *interrupt)
{
    const parni_problem *problem = now->problem;
    const parni_response *response = &problem->response;
    size_t offset = problem->layout.columns;
    size_t between_polls = 1 + VALUES_BETWEEN_POLLS / now->sketch->stream->length;
    weigh_rows(now);
    if (!prepare_regressors(now, room))
        return PARNI_NUMERICAL;
    for (size_t column = problem->layout.base; column < offset; column++) {
        if (column % between_polls == 0 && parni_poll(interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        now->sketch->slopes[column] = fold_column(now, column);
        keep_column(now, column);
    }
    now->sketch->slopes[offset] =
        problem->kernels->dot(response->offset, now->expansion->score, response->length);
    fold_vector(now, response->offset, now->folded);
    keep_column(now, offset);
    return PARNI_OK;
}

/* The Gaussian family's weights never change, so a new centre needs only new slopes. They follow
 * from the products with its columns, which most of the chains' models will need too. */
static parni_status move_centre(pass *now, const parni_sketch_centre *centre,
                                const parni_interrupt *interrupt)
{
    parni_product_table *table = now->sketch->products;
    const parni_response *response = &now->problem->response;
    size_t offset = now->problem->layout.columns;
    parni_status status = parni_product_table_add(table, centre->columns, centre->count, interrupt);
    for (size_t column = 0; status == PARNI_OK && column < offset; column++) {
        double *slope = &now->sketch->slopes[column];
        *slope = -parni_product_table_at(table, column, 0);
        for (size_t k = 0; k < centre->count; k++)
            *slope -= centre->coefficients[k] *
                      parni_product_table_at(table, column, table->place_of[centre->columns[k]]);
    }
    now->sketch->slopes[offset] =
        response->kernels->dot(response->offset, now->expansion->score, response->length);
    return status;
}

parni_status parni_count_sketch_centre(parni_count_sketch *sketch, const parni_problem *problem,
                                       const parni_sketch_centre *centre,
                                       const parni_expansion *expansion,
                                       const parni_interrupt *interrupt)
{
    parni_arena arena = {0};
    size_t length = sketch->stream->length, count = sketch->regressors;
    pass now = {
        .sketch = sketch,
        .problem = problem,
        .expansion = expansion,
        .weights = PARNI_TAKE(&arena, double, length),
        .spread = PARNI_TAKE(&arena, double, length + sketch->stride),
        .roots = PARNI_TAKE(&arena, float, length),
        .scores = PARNI_TAKE(&arena, float, length),
        .curved = PARNI_TAKE(&arena, double, problem->response.length),
        .regressors = PARNI_TAKE(&arena, const double *, count),
        .folded_regressors = PARNI_TAKE(&arena, const double *, count),
        .folded = PARNI_TAKE(&arena, double, sketch->buckets),
        .factor = PARNI_TAKE(&arena, double, sketch->stride * sketch->stride),
        .curvature = PARNI_TAKE(&arena, double, sketch->stride * sketch->stride),
    };
    double *room = PARNI_TAKE(&arena, double, count * sketch->buckets);
    bool moves = sketch->epoch > 0 && sketch->products != NULL &&
                 parni_product_table_has_room(sketch->products, centre->columns, centre->count);
    parni_status status = arena.failed ? PARNI_NO_MEMORY
                          : moves      ? move_centre(&now, centre, interrupt)
                                       : fold_all(&now, room, interrupt);
    if (status == PARNI_OK && problem->family->partition_change != NULL)
        status = match_skewed_columns(&now, centre, interrupt);
    if (status == PARNI_OK)
        expand_about(&now, centre);
    parni_arena_free(&arena);
    return status == PARNI_OK && !isfinite(sketch->constant) ? PARNI_NUMERICAL : status;
}
