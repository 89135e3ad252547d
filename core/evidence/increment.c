#include "increment.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { ROWS_AT_ONCE = 2048, LARGEST_CODE = UINT16_MAX - 1 };

/* In standard deviations. Two bytes would round a column with a wider range too coarsely. */
static const double widest_coded = 32;
/* Relative to the mean row's risk. A smaller risk set would show the rounding of other rows. */
static const double smallest_risk_set = 1e-4;
/* Of the log-likelihood. Only collinear columns come near it: their terms can be large and cancel,
 * and their rounding errors do not. */
static const double largest_rounding = 1e-6;

/* One of the design's long vectors is level + (its stored values - mean). */
typedef struct parni_vector {
    parni_column stored;
    double level, mean;
    double rounding; /* a typical error of its values in a term */
} vector;

static vector compact(const parni_response *response, const double *x, parni_arena *arena)
{
    size_t rows = response->rows;
    double level = response->kernels->mean(x, rows), least = x[0], most = x[0], squares = 0;
    for (size_t i = 0; i < rows; i++) {
        least = x[i] < least ? x[i] : least;
        most = x[i] > most ? x[i] : most;
        squares += (x[i] - level) * (x[i] - level);
    }
    if (least == most)
        return (vector){.level = level};
    double deviation = sqrt(squares / (double)rows);
    if (!(most - least < widest_coded * deviation))
        return (vector){{.values = x}, level, level, deviation * (double)FLT_EPSILON};
    double step = (most - least) / LARGEST_CODE;
    uint16_t *codes = PARNI_TAKE(arena, uint16_t, rows);
    for (size_t i = 0; codes != NULL && i < rows; i++)
        codes[i] = (uint16_t)((x[i] - least) / step + 0.5);
    return (vector){
        {.short_dosages = codes, .dosage_step = step}, level, level - least, step / sqrt(12)};
}

static bool allows_increments(const parni_problem *problem, const parni_expansion *expansion)
{
    const parni_response *response = &problem->response;
    if (problem->family->partition_change == NULL)
        return false;
    if (response->risk_sets == NULL)
        return true;
    return problem->kernels->largest(expansion->inverse_risk, response->rank_length) *
               problem->kernels->mean(expansion->risk, response->rows) <
           1 / smallest_risk_set;
}

const parni_increments *parni_increments_make(const parni_problem *problem,
                                              const parni_expansion *expansion, parni_arena *arena)
{
    const parni_response *response = &problem->response;
    const parni_design *design = problem->sketch->stream->design;
    size_t base = problem->layout.base, length = response->length;
    parni_increments *own = PARNI_TAKE(arena, parni_increments, 1);
    if (own == NULL || !allows_increments(problem, expansion))
        return NULL;
    *own = (parni_increments){
        .problem = problem,
        .sketch = problem->sketch,
        .expansion.inverse_risk = PARNI_TAKE(arena, double, response->rank_length),
        .means = PARNI_TAKE(arena, float, length),
        .base = PARNI_TAKE(arena, vector, base + 1),
    };
    own->rates = response->risk_sets != NULL ? PARNI_TAKE(arena, float, length) : own->means;
    if (arena->failed)
        return NULL;
    for (size_t i = 0; i < response->rows; i++) {
        own->means[i] = (float)(response->outcome[i] - expansion->score[i]);
        own->information += problem->sketch->centre.terms.multiplier * expansion->weight[i];
    }
    if (response->risk_sets != NULL) {
        problem->kernels->to_single(expansion->risk, 0, 1, length, own->rates);
        memcpy(own->expansion.inverse_risk, expansion->inverse_risk,
               response->rank_length * sizeof(double));
    }
    for (size_t k = 0; k <= base; k++)
        own->base[k] = compact(
            response, k < base ? design->base_values + k * length : response->offset, arena);
    return arena->failed ? NULL : own;
}

void parni_increment_room_init(parni_increment_room *room, const parni_increments *increments,
                               parni_arena *arena)
{
    const parni_stream *stream = increments->sketch->stream;
    *room = (parni_increment_room){
        .increments = increments,
        .changes = PARNI_TAKE(arena, float, stream->design->length),
        .stream_changes = PARNI_TAKE(arena, float, stream->row_index ? stream->length : 0),
        .terms = PARNI_TAKE(arena, parni_term, 2 * increments->problem->capacity + 1),
    };
}

/* d, as a constant and terms. Those of the base and the offset come first. */
typedef struct difference {
    parni_term *terms;
    size_t count, base_count;
    double constant;
    double linear;   /* score'd */
    double rounding; /* the variance of a row's error */
} difference;

static void add_term(difference *d, const parni_increments *own, size_t column, double step)
{
    const parni_layout *layout = &own->problem->layout;
    d->linear += step * own->sketch->slopes[column];
    if (column >= layout->base && column < layout->columns) {
        const parni_scaling *scaling = &layout->scaling[column];
        d->constant += step * parni_scaling_coding(scaling).fill;
        d->terms[d->count++] = parni_term_of(parni_stream_column(own->sketch->stream, column),
                                             scaling->mean, step * scaling->scale);
        return;
    }
    const vector *x = &own->base[parni_min_size(column, layout->base)];
    d->constant += step * x->level;
    d->rounding += step * x->rounding * step * x->rounding;
    if (step != 0 && (x->stored.values != NULL || x->stored.short_dosages != NULL))
        d->terms[d->count++] = parni_term_of(x->stored, x->mean, step);
    d->base_count = d->count;
}

static difference subtract_centre(const parni_increment_room *room, const uint32_t *columns,
                                  const double *coefficients, size_t count, double scale)
{
    const parni_increments *own = room->increments;
    const parni_sketch_centre *centre = &own->sketch->centre;
    difference d = {.terms = room->terms};
    add_term(&d, own, own->problem->layout.columns, scale - centre->terms.scale);
    for (size_t i = 0, k = 0; i < count || k < centre->count;) {
        size_t column = parni_min_size(i < count ? columns[i] : SIZE_MAX,
                                       k < centre->count ? centre->columns[k] : SIZE_MAX);
        double step = i < count && columns[i] == column ? coefficients[i++] : 0;
        step -= k < centre->count && centre->columns[k] == column ? centre->coefficients[k++] : 0;
        add_term(&d, own, column, step);
    }
    return d;
}

/* Starts the rows of d from `first` with the constant, and any sums in the stream's order. */
static void begin_rows(const parni_increment_room *room, float constant, size_t first,
                       size_t length)
{
    const parni_stream *stream = room->increments->sketch->stream;
    const parni_kernels *kernels = stream->design->kernels;
    size_t gathered = stream->row_index ? parni_min_size(length, stream->design->rows - first) : 0;
    kernels->gather(room->stream_changes, gathered > 0 ? stream->row_index + first : NULL, gathered,
                    constant, length, room->changes + first);
}

double parni_increment_value(parni_increment_room *room, const uint32_t *columns,
                             const double *coefficients, size_t count, double scale,
                             double *scratch)
{
    const parni_increments *own = room->increments;
    const parni_response *response = &own->problem->response;
    const parni_kernels *kernels = response->kernels;
    const parni_stream *stream = own->sketch->stream;
    difference d = subtract_centre(room, columns, coefficients, count, scale);
    if (own->information * d.rounding / 2 > largest_rounding)
        return NAN;
    size_t in_order = stream->row_index != NULL ? d.base_count : d.count;
    if (stream->row_index != NULL) {
        memset(room->stream_changes, 0, stream->rows * sizeof(float));
        kernels->add_terms(d.terms + in_order, d.count - in_order, 0, stream->rows,
                           room->stream_changes);
    }
    double tangent = 0;
    for (size_t first = 0; first < response->rows; first += ROWS_AT_ONCE) {
        size_t length = parni_min_size(ROWS_AT_ONCE, response->length - first);
        begin_rows(room, (float)d.constant, first, length);
        kernels->add_terms(d.terms, in_order, first, parni_min_size(length, response->rows - first),
                           room->changes + first);
        tangent += kernels->grow(room->changes + first, own->rates + first, own->means + first,
                                 PARNI_LARGEST_INCREMENT, length);
        if (isnan(tangent))
            return NAN;
    }
    double change =
        own->problem->family->partition_change(response, &own->expansion, room->changes, scratch);
    return own->sketch->centre.value + d.linear - (change - tangent);
}
