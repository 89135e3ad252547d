/* A panel's correlations are the cross-products of a Gaussian problem on its rows, so they are
 * computed only as they are asked for, and cached as those are. */
#include "summary_evidence.h"

#include "../archive.h"
#include "row_evidence.h"

typedef struct summary_source {
    parni_statistics statistics;
    double *signs;        /* -1 for a turned candidate, and otherwise 1 */
    double *scores;       /* X'y */
    parni_problem *panel; /* or NULL */
} summary_source;

typedef struct summary_quadratic {
    parni_quadratic form;
    const summary_source *source;
    parni_quadratic *panel;
    uint32_t *panel_columns;
} summary_quadratic;

static bool takes(const parni_data *data)
{
    return data->statistics != NULL;
}

static parni_status check(const parni_problem *problem, const parni_data *data, parni_error *error)
{
    const parni_statistics *given = data->statistics;
    const parni_data *panel = given->panel;
    if (given->samples < 3)
        return parni_refuse(error, "ld.samples", "the study must have at least 3 people");
    if (!problem->settings.standardize)
        return parni_refuse(error, "standardize",
                            "summary statistics are standardised, so standardize must be true");
    if (data->first_column != NULL || data->fixed_columns > 0)
        return parni_refuse(error, "fixed", "summary statistics take no factors or fixed columns");
    if (given->z == NULL || (given->matrix && given->matrix_row) == (panel != NULL) ||
        (panel &&
         (panel->candidates != data->candidates || panel->first_column || !panel->columns)))
        return parni_refuse(error, "ld",
                            "z-scores need either a matrix, or a panel with a column for each");
    if (!(given->shrinkage >= 0 && given->shrinkage < 1))
        return parni_refuse(error, "ld.shrinkage", "ld.shrinkage must be at least 0 and below 1");
    if (!(given->panel_size >= 0))
        return parni_refuse(error, "ld.panel_size", "ld.panel_size must not be negative");
    for (size_t j = 0; j < data->candidates; j++)
        if (!isfinite(given->z[j] * given->z[j]) ||
            !(isfinite(parni_statistics_unit(given, j)) && parni_statistics_unit(given, j) > 0))
            return parni_refuse(
                error, "candidates",
                "candidate %zu needs a finite z-score, and a standard error above 0", j + 1);
    return PARNI_OK;
}

/* Any response that varies will do, since only the columns' cross-products are used. */
static parni_status prepare_panel(parni_problem *problem, summary_source *source, bool correlations,
                                  const parni_interrupt *interrupt, parni_error *error)
{
    const parni_data *given = source->statistics.panel;
    parni_data *rows = PARNI_TAKE(&problem->arena, parni_data, 1);
    double *response = PARNI_TAKE(&problem->arena, double, given->rows + 1);
    parni_problem *panel = source->panel = PARNI_TAKE(&problem->arena, parni_problem, 1);
    if (problem->arena.failed)
        return PARNI_NO_MEMORY;
    response[0] = 1;
    *rows = (parni_data){.rows = given->rows,
                         .candidates = given->candidates,
                         .columns = given->columns,
                         .row_index = given->row_index,
                         .source_rows = given->source_rows,
                         .response = response};
    *panel = *problem;
    panel->evidence = &parni_row_evidence;
    panel->takes_sketch = false; /* which would be chosen for that response */
    parni_status status = panel->evidence->prepare(panel, rows, correlations, interrupt, error);
    problem->arena = panel->arena;
    panel->arena = (parni_arena){0};
    return status;
}

static parni_status prepare(parni_problem *problem, const parni_data *data, bool correlations,
                            const parni_interrupt *interrupt, parni_error *error)
{
    const parni_statistics *given = data->statistics;
    size_t count = data->candidates;
    parni_status status = check(problem, data, error);
    if (status != PARNI_OK)
        return status;
    summary_source *source = PARNI_TAKE(&problem->arena, summary_source, 1);
    parni_scaling *scaling = PARNI_TAKE(&problem->arena, parni_scaling, count);
    double *numbers = PARNI_TAKE(&problem->arena, double, 2 * count);
    if (problem->arena.failed)
        return PARNI_NO_MEMORY;
    *source = (summary_source){*given, .signs = numbers, .scores = numbers + count};
    status =
        given->panel ? prepare_panel(problem, source, correlations, interrupt, error) : PARNI_OK;
    double squares = (double)given->samples - 1;
    for (size_t j = 0; j < count; j++) {
        double score = parni_statistics_score(given, j);
        double scale = parni_statistics_unit(given, j) * sqrt(squares);
        source->signs[j] = given->turned && given->turned[j] ? -1 : 1;
        source->scores[j] = sqrt(squares) * score;
        scaling[j] = (parni_scaling){.scale = scale, .deviation = 1 / scale};
        problem->panel.strongest = fmax(problem->panel.strongest, score * score);
    }
    /* The study's own correlations have an error too. */
    if (given->panel_size > 0)
        problem->panel.size = 1 / (1 / given->panel_size + 1 / (double)given->samples);
    problem->source = source;
    problem->observations = given->samples;
    problem->layout = (parni_layout){
        .candidates = count, .columns = count, .standardize = true, .scaling = scaling};
    /* The rounding of a matrix in single precision. */
    problem->response =
        (parni_response){.kernels = problem->kernels, .spread = 1, .least_squares = 1e-7 * squares};
    return status;
}

/* Of the LD only a little for each candidate, so that this is no pass over it. */
static uint64_t checksum(uint64_t sum, const parni_data *data)
{
    const parni_statistics *given = data->statistics;
    size_t count = data->candidates;
    const double settings[] = {given->shrinkage, given->panel_size};
    sum = parni_checksum_array(sum, settings, sizeof settings);
    sum = parni_checksum_array(sum, given->z, count * sizeof(double));
    sum = parni_checksum_array(sum, given->standard_errors, count * sizeof(double));
    sum = parni_checksum_array(sum, given->turned, count * sizeof(bool));
    if (given->panel != NULL)
        return parni_row_evidence.checksum(sum, given->panel);
    for (size_t j = 0; j < count; j++)
        sum = parni_checksum(sum, &(double){parni_matrix_correlation(given, 0, j)}, sizeof(double));
    return sum;
}

/* The model's columns of a matrix are the ones that stay in the processor's cache. */
static void products(parni_quadratic *form, size_t column, const uint32_t *columns, size_t count,
                     double *out)
{
    summary_quadratic *quadratic = (summary_quadratic *)form;
    const summary_source *source = quadratic->source;
    const parni_statistics *given = &source->statistics;
    double squares = form->offset_square;
    double factor = squares * (1 - given->shrinkage) * source->signs[column];
    if (source->panel != NULL) {
        size_t base = source->panel->layout.base;
        for (size_t k = 0; k < count; k++)
            quadratic->panel_columns[k] = columns[k] + (uint32_t)base;
        quadratic->panel->products(quadratic->panel, column + base, quadratic->panel_columns, count,
                                   out);
        factor /= (double)source->panel->observations - 1;
    }
    for (size_t k = 0; k < count; k++)
        out[k] = columns[k] == column
                     ? squares
                     : factor * source->signs[columns[k]] *
                           (source->panel ? out[k]
                                          : parni_matrix_correlation(given, columns[k], column));
}

/* The offset is minus the response. */
static parni_column_terms column_terms(parni_quadratic *form, size_t column)
{
    return (parni_column_terms){0, -((summary_quadratic *)form)->source->scores[column]};
}

static parni_access open_summaries(const parni_problem *problem, unsigned points, parni_work *work,
                                   parni_arena *arena)
{
    (void)points;
    const summary_source *source = problem->source;
    const parni_problem *panel = source->panel;
    summary_quadratic *quadratic = PARNI_TAKE(arena, summary_quadratic, 1);
    if (quadratic == NULL)
        return (parni_access){0};
    *quadratic = (summary_quadratic){
        .form = {.epoch = 1,
                 .offset_square = (double)problem->observations - 1,
                 .products = products,
                 .column_terms = column_terms},
        .source = source,
    };
    if (panel != NULL) {
        quadratic->panel_columns = PARNI_TAKE(arena, uint32_t, problem->capacity + 2);
        quadratic->panel = panel->evidence->open(panel, 1U << PARNI_AVERAGED, work, arena)
                               .quadratics[PARNI_AVERAGED];
    }
    return (parni_access){.quadratics[PARNI_AVERAGED] = &quadratic->form};
}

/* acos(1 - d) is within 0.7% of sqrt(2 d) (1 + d / 9) for d from 0 to 1. */
static void angles(const parni_problem *problem, size_t candidate, uint16_t *out)
{
    const summary_source *source = problem->source;
    if (source->panel != NULL) {
        source->panel->evidence->angles(source->panel, candidate, out);
        return;
    }
    for (size_t j = 0; j < problem->layout.candidates; j++) {
        float gap = 1 - fabsf((float)parni_matrix_correlation(&source->statistics, candidate, j));
        out[j] = (uint16_t)(sqrtf(2 * gap) * (9 + gap) * (float)(PARNI_ANGLE_STEPS / PARNI_PI / 9));
    }
}

const parni_evidence parni_summary_evidence = {
    .takes = takes,
    .prepare = prepare,
    .checksum = checksum,
    .open = open_summaries,
    .angles = angles,
};
