#include "design/transfer.h"

#include <math.h>

#include "design/covariates.h"
#include "design/doubts.h"
#include "design/follow_up.h"
#include "design/library.h"
#include "design/outcome.h"
#include "design/parts.h"
#include "design/relatedness.h"
#include "design/rescaled.h"
#include "design/rows.h"

typedef struct moving {
    const design *training;
    transfer *moved;
    frame *view;
    parni_data *data;
    double *values;
    tally absent, other_alleles, flipped, renamed, elsewhere, unseen, imputed;
    doubt_list doubts;
    rescaled_list rescaled;
} moving;

static const char *name_of(const moving *state, const variable *item)
{
    return frame_name(&state->training->view, item->column);
}

static variant_match find_column(const design *training, const transfer *moved,
                                 const variable *item, frame_side first)
{
    table_column old = frame_describe(&training->view, item->column);
    return variants_find(&moved->variants, &old, first);
}

static bool needs_library(const variable *item)
{
    return item->code->transform && item->code->transform->kind == TRANSFORM_LOG_CPM;
}

static cells open_cells(const transfer *moved, const variable *item, variant_match found)
{
    cells source = frame_cells(&moved->view, found.column);
    source.flipped = found.flipped;
    if (needs_library(item))
        source.library_sizes = moved->library_sizes[item->code->transform->library];
    return source;
}

bool transfer_find(const design *training, const transfer *moved, const variable *item,
                   cells *source)
{
    variant_match found =
        find_column(training, moved, item, frame_side_of(&training->view, item->column));
    if (found.column == TABLE_NONE)
        return false;
    *source = open_cells(moved, item, found);
    return !needs_library(item) || source->library_sizes;
}

/* A library is summed when its first column is needed: the new data may well lack the genes of
 * one that only the response belongs to. */
static bool take_cells(moving *state, const variable *item, variant_match found, cells *source,
                       failure *why)
{
    if (needs_library(item)) {
        size_t place = item->code->transform->library;
        const double **sizes = &state->moved->library_sizes[place];
        if (!*sizes)
            *sizes = library_measure_again(&state->training->libraries[place],
                                           &state->training->view, state->view, why);
        if (!*sizes)
            return false;
    }
    *source = open_cells(state->moved, item, found);
    return true;
}

static void note_match(moving *state, const variable *item, variant_match found)
{
    if (found.flipped)
        tally_add(&state->flipped, "%s", name_of(state, item));
    if (found.renamed)
        tally_add(&state->renamed, "%.60s = %.60s", name_of(state, item),
                  frame_name(state->view, found.column));
    if (found.moved)
        tally_add(&state->elsewhere, "%s", name_of(state, item));
}

/* For a column without which there is no prediction. */
static bool require_cells(moving *state, const variable *item, const char *role, cells *source,
                          failure *why)
{
    const char *name = name_of(state, item);
    variant_match found = find_column(state->training, state->moved, item, PHENOTYPES);
    if (found.column != TABLE_NONE)
        return take_cells(state, item, found, source, why) && coding_check(item->code, source, why);
    if (!found.other_alleles &&
        !frame_require(state->view, PHENOTYPES, name, role, &found.column, why))
        return false;
    return failure_set(why, 422, "different_alleles",
                       "%s: \"%s\" has %s in the new data than in the training data.", role, name,
                       found.other_alleles ? "other alleles" : "another chromosome");
}

static bool drop_lacking(moving *state, const variable *item, const char *role, const char *reason,
                         failure *why)
{
    cells source;
    if (!item->code)
        return true;
    bool *flags = pool_array(&state->view->memory, state->view->rows, sizeof *flags);
    if (!flags)
        return failure_no_memory(why);
    if (!require_cells(state, item, role, &source, why))
        return false;
    for (size_t row = 0; row < source.count; row++)
        flags[row] = coding_lacks(item->code, &source, row);
    return frame_drop(state->view, flags, reason, source.column.name,
                      "lack a stratum, an offset or an exposure", why);
}

static bool drop_unusable_rows(moving *state, failure *why)
{
    const design *training = state->training;
    for (size_t i = 0; i < training->strata.count; i++)
        if (!drop_lacking(state, &training->strata.items[i], "strata", "missing_stratum", why))
            return false;
    return drop_lacking(state, &training->single[OFFSET], "offset", "missing_offset", why) &&
           drop_lacking(state, &training->single[EXPOSURE], "exposure", "missing_offset", why);
}

static double *new_column(const moving *state)
{
    return pool_array(&state->view->memory, state->view->rows, sizeof(double));
}

static bool add_offset(moving *state, single_role role, double *offset, failure *why)
{
    const variable *item = &state->training->single[role];
    cells source;
    if (!item->code)
        return true;
    if (!require_cells(state, item, "offset", &source, why))
        return false;
    coding_read(item->code, &source, state->values);
    doubts_check(&state->doubts, item->code, &source, state->values, false);
    rescaled_check(&state->rescaled, item, &source, state->values, 1);
    tally faults = tally_start(&state->view->memory);
    for (size_t row = 0; row < source.count; row++) {
        offset[row] += role == EXPOSURE ? log(state->values[row]) : state->values[row];
        if (!isfinite(offset[row]))
            frame_tally_row(state->view, row, &source, &faults);
    }
    state->data->offset = offset;
    return faults.count == 0 || failure_set(why, 422, "invalid_response",
                                            "Column \"%s\" must be above 0, and is not: %s.",
                                            source.column.name, tally_text(&faults));
}

static bool move_offset(moving *state, failure *why)
{
    double *offset = new_column(state);
    return (offset || failure_no_memory(why)) && add_offset(state, OFFSET, offset, why) &&
           add_offset(state, EXPOSURE, offset, why);
}

static bool move_strata(moving *state, bool takes_new, failure *why)
{
    const design *training = state->training;
    frame *view = state->view;
    if (training->strata.count == 0)
        return true;
    uint32_t *codes = pool_array(&view->memory, view->rows, sizeof *codes);
    cells *sources = pool_array(&view->memory, training->strata.count, sizeof *sources);
    if (!codes || !sources)
        return failure_no_memory(why);
    for (size_t i = 0; i < training->strata.count; i++)
        if (!require_cells(state, &training->strata.items[i], "strata", &sources[i], why))
            return false;
    tally unknown = tally_start(&view->memory);
    for (size_t row = 0; row < view->rows; row++) {
        json_t *key = stratum_key(training, sources, row);
        if (!key)
            return failure_no_memory(why);
        const json_t *code = json_object_get(training->stratum_of, json_string_value(key));
        json_decref(key);
        codes[row] = code ? (uint32_t)json_integer_value(code) : UINT32_MAX;
        if (!code && !takes_new)
            frame_tally_row(view, row, &sources[0], &unknown);
    }
    state->data->strata = codes;
    return unknown.count == 0 ||
           failure_set(
               why, 422, "unknown_stratum",
               "The training data have no baseline hazard for the stratum of %s. Leave such "
               "rows out with exclude_rows.",
               tally_text(&unknown));
}

static void read_values(moving *state, const variable *item, const cells *source, double share,
                        bool is_candidate)
{
    coding_read(item->code, source, state->values);
    doubts_check(&state->doubts, item->code, source, state->values, is_candidate);
    rescaled_check(&state->rescaled, item, source, state->values, share);
    bool unseen = false;
    bool missing = false;
    for (size_t row = 0; row < source->count; row++) {
        missing |= isnan(state->values[row]);
        if (unseen || item->code->kind != CODING_FACTOR || state->values[row] != UNSEEN_LEVEL)
            continue;
        char buffer[TABLE_TEXT_SIZE];
        const char *text = cell_text(source, row, buffer);
        tally_add(&state->unseen, "%s (\"%s\")", source->column.name, text ? text : "");
        unseen = true;
    }
    if (missing)
        tally_add(&state->imputed, "%s", source->column.name);
}

static bool move_fixed(moving *state, failure *why)
{
    const design *training = state->training;
    const double **columns = (const double **)pool_array(
        &state->view->memory, training->data.fixed_columns, sizeof *columns);
    if (!columns)
        return failure_no_memory(why);
    state->data->fixed = columns;
    for (size_t i = 0; i < training->fixed.count; i++) {
        const variable *item = &training->fixed.items[i];
        cells source;
        if (!require_cells(state, item, "fixed", &source, why))
            return false;
        note_match(state, item, find_column(training, state->moved, item, PHENOTYPES));
        read_values(state, item, &source, 1, false);
        for (size_t part = 0; part < coding_width(item->code); part++) {
            double *column = new_column(state);
            if (!column)
                return failure_no_memory(why);
            for (size_t row = 0; row < source.count; row++)
                column[row] = coding_part(item->code, state->values[row], part);
            columns[state->data->fixed_columns++] = column;
        }
    }
    /* A component's mean is 0. */
    const double *zeros = training->related.components > 0 ? new_column(state) : NULL;
    for (size_t k = 0; zeros && k < training->related.components; k++)
        columns[state->data->fixed_columns++] = zeros;
    return (state->data->fixed_columns == training->data.fixed_columns &&
            relatedness_warn_of_predictions(training, &state->view->warnings)) ||
           failure_no_memory(why);
}

/* Swaps the two homozygous calls, whose bits are equal. */
static const uint8_t *flip_calls(moving *state, const uint8_t *calls)
{
    size_t bytes = (state->data->source_rows + 3) / 4;
    uint8_t *flipped = pool_array(&state->view->memory, bytes, 1);
    for (size_t i = 0; flipped && i < bytes; i++) {
        unsigned equal = ~(calls[i] ^ ((unsigned)calls[i] >> 1)) & 0x55U;
        flipped[i] = (uint8_t)(calls[i] ^ (3 * equal));
    }
    return flipped;
}

static bool flip_dosages(moving *state, const table_column *column, parni_column *flipped)
{
    size_t rows = state->data->source_rows;
    uint16_t *codes = pool_array(&state->view->memory, rows, sizeof *codes);
    const uint8_t *narrow = column->byte_dosages;
    for (size_t row = 0; codes && row < rows; row++) {
        unsigned code = narrow ? narrow[row] : column->short_dosages[row];
        bool is_missing = code == (narrow ? TABLE_MISSING_BYTE : TABLE_MISSING_SHORT);
        codes[row] = (uint16_t)(is_missing ? TABLE_MISSING_SHORT : 2 * column->dosage_scale - code);
    }
    *flipped = (parni_column){.short_dosages = codes, .dosage_step = 1.0 / column->dosage_scale};
    return codes != NULL;
}

static bool move_candidate(moving *state, const variable *item, double share, parni_column *columns,
                           failure *why)
{
    variant_match found = find_column(state->training, state->moved, item, DATASET);
    cells source;
    if (found.column == TABLE_NONE) {
        tally_add(found.other_alleles ? &state->other_alleles : &state->absent, "%s",
                  name_of(state, item));
        return true;
    }
    if (!take_cells(state, item, found, &source, why) || !coding_check(item->code, &source, why))
        return false;
    note_match(state, item, found);
    read_values(state, item, &source, share, true);
    bool in_place = coding_is_in_place(item->code, &source) &&
                    frame_side_of(state->view, found.column) == DATASET;
    if (in_place && !source.flipped) {
        *columns = table_core_column(&source.column);
        return true;
    }
    if (in_place && source.column.calls) {
        columns->genotypes = flip_calls(state, source.column.calls);
        return columns->genotypes || failure_no_memory(why);
    }
    if (in_place && source.column.dosage_scale)
        return flip_dosages(state, &source.column, columns) || failure_no_memory(why);
    return coding_store(item->code, state->values, state->view, columns) || failure_no_memory(why);
}

static bool move_candidates(moving *state, const transfer_source *source, failure *why)
{
    const parni_data *old = &state->training->data;
    const size_t *first = old->first_column;
    parni_column *columns = pool_array(
        &state->view->memory, first ? first[old->candidates] : old->candidates, sizeof *columns);
    if (!columns)
        return failure_no_memory(why);
    state->data->candidates = old->candidates;
    state->data->first_column = first;
    state->data->columns = columns;
    size_t wanted = 0;
    bool shared = false;
    for (size_t i = 0; i < old->candidates; i++) {
        const variable *item = &state->training->candidates.items[i];
        if (!shared) {
            variant_match found = find_column(state->training, state->moved, item, DATASET);
            shared = found.column != TABLE_NONE || found.other_alleles;
        }
        if (source->shares[i] == 0)
            continue;
        wanted++;
        if (source->interrupt.poll(source->interrupt.context) == PARNI_ABANDON)
            return failure_core(why, PARNI_INTERRUPTED, NULL);
        if (!move_candidate(state, item, source->shares[i], columns + (first ? first[i] : i), why))
            return false;
    }
    return wanted == 0 || shared ||
           failure_set(why, 422, "no_matching_columns",
                       "The new data have none of the job's candidates, such as %s. Columns are "
                       "matched by name, and variants by position and alleles.",
                       tally_text(&state->absent));
}

/* NaN for a value that the training rows did not have, whose meaning is not known. */
static double read_class(const moving *state, const variable *item, const cells *source, size_t row)
{
    if (coding_lacks(item->code, source, row))
        return NAN;
    double value = outcome_class(state->training, source, row);
    char buffer[TABLE_TEXT_SIZE];
    bool known = value == 1 || item->code->absent ||
                 json_object_get(state->training->negatives, cell_text(source, row, buffer));
    /* Without censoring in the training rows, 0 beside 1 is still beyond doubt. */
    return known || (json_object_size(state->training->negatives) == 0 &&
                     cell_number(source, row) == 0)
               ? value
               : NAN;
}

/* Leaves *read NULL if the new data lack the column. */
static bool move_outcome(moving *state, single_role role, const double **read, failure *why)
{
    const variable *item = &state->training->single[role];
    size_t column =
        item->code ? frame_find(state->view, PHENOTYPES, name_of(state, item)) : TABLE_NONE;
    if (column == TABLE_NONE)
        return true;
    double *values = new_column(state);
    if (!values)
        return failure_no_memory(why);
    cells source;
    if (!take_cells(state, item, (variant_match){.column = column}, &source, why))
        return false;
    bool classes = item == outcome_classes(state->training);
    bool is_time = !classes && state->training->single[EVENT].code;
    tally unread = tally_start(&state->view->memory);
    coding_read(item->code, &source, values);
    if (!classes)
        doubts_check(&state->doubts, item->code, &source, values, false);
    for (size_t row = 0; row < source.count; row++) {
        values[row] = classes ? read_class(state, item, &source, row) : values[row];
        if (isinf(values[row]) || (is_time && values[row] < 0))
            values[row] = NAN;
        if (isnan(values[row]) && !coding_lacks(item->code, &source, row))
            frame_tally_row(state->view, row, &source, &unread);
    }
    *read = values;
    return unread.count == 0 ||
           warnings_add(&state->view->warnings, "unknown_outcome",
                        "Rows whose \"%s\" does not fit the training data's coding are predicted "
                        "but not scored, %zu in all: %s.",
                        source.column.name, unread.count, tally_text(&unread)) ||
           failure_no_memory(why);
}

/* Times serve only the score, so those that cannot be read do not stop the prediction. */
static bool move_derived_time(moving *state, failure *why)
{
    if (frame_find(state->view, PHENOTYPES, state->training->spec->response.event) == TABLE_NONE)
        return true;
    double *times = follow_up_read(state->training, state->view, RESPONSE, why);
    for (size_t row = 0; times && row < state->view->rows; row++)
        times[row] = isfinite(times[row]) && times[row] >= 0 ? times[row] : NAN;
    state->data->response = times;
    return times || (why->status == 422 &&
                     (warnings_add(&state->view->warnings, "unknown_outcome",
                                   "The rows are predicted but not scored. %s", why->detail) ||
                      failure_no_memory(why)));
}

static bool move_outcomes(moving *state, failure *why)
{
    parni_data *data = state->data;
    if (!(follow_up_is_derived(state->training)
              ? move_derived_time(state, why)
              : move_outcome(state, RESPONSE, &data->response, why)) ||
        !move_outcome(state, EVENT, &data->event, why) ||
        !move_outcome(state, WEIGHT, &data->weights, why))
        return false;
    if (state->training->single[EVENT].code && (!data->response || !data->event))
        data->response = data->event = NULL;
    return true;
}

static bool warn(moving *state, const char *code, tally *names, const char *text)
{
    return names->count == 0 || warnings_add(&state->view->warnings, code, "%s, %zu in all: %s.",
                                             text, names->count, tally_text(names));
}

static bool report_response_scale(moving *state)
{
    const variable *response = &state->training->single[RESPONSE];
    const transform *rule = response->code ? response->code->transform : NULL;
    return !rule || warnings_add(&state->view->warnings, "transformed_response",
                                 "The expected and observed values of \"%s\" are on the scale of "
                                 "its %s transform.",
                                 name_of(state, response), transform_name(rule->kind));
}

static bool report(moving *state, failure *why)
{
    return (rescaled_report(&state->rescaled) && doubts_report(&state->doubts) &&
            report_response_scale(state) &&
            warn(state, "absent_columns", &state->absent,
                 "Candidates that the draws use but the new data lack get their training mean") &&
            warn(state, "different_alleles", &state->other_alleles,
                 "Variants with other alleles than in the training data get their training mean") &&
            warn(state, "flipped_alleles", &state->flipped,
                 "Variants that count the other allele in the new data were turned round") &&
            warn(state, "renamed_variants", &state->renamed,
                 "Variants were found under other names in the new data") &&
            warn(state, "different_positions", &state->elsewhere,
                 "Variants lie at other positions in the new data, as in another genome build, and "
                 "were matched by name and alleles") &&
            warn(state, "unseen_levels", &state->unseen,
                 "Factors with a level that the training data lack count it as missing") &&
            warn(state, "imputed_values", &state->imputed,
                 "Columns with missing values get their training mean there")) ||
           failure_no_memory(why);
}

bool transfer_build(const design *training, const transfer_source *source, transfer *moved,
                    failure *why)
{
    *moved = (transfer){0};
    frame *view = &moved->view;
    moving state = {.training = training, .moved = moved, .view = view, .data = &moved->data};
    if (!frame_open_joined(view, source->spec, source->tables, why) ||
        !rows_choose(view, source->spec, why))
        return false;
    moved->library_sizes = (const double **)pool_array(&view->memory, training->library_count,
                                                       sizeof *moved->library_sizes);
    if (!moved->library_sizes || !variants_index(&moved->variants, view))
        return failure_no_memory(why);
    if (!drop_unusable_rows(&state, why))
        return false;
    moved->data.rows = view->rows;
    moved->data.source_rows = table_rows(source->tables[DATASET]);
    moved->data.row_index = view->rows == moved->data.source_rows ? NULL : view->row_of[DATASET];
    state.values = new_column(&state);
    state.absent = tally_start(&view->memory);
    state.other_alleles = tally_start(&view->memory);
    state.flipped = tally_start(&view->memory);
    state.renamed = tally_start(&view->memory);
    state.elsewhere = tally_start(&view->memory);
    state.unseen = tally_start(&view->memory);
    state.imputed = tally_start(&view->memory);
    return ((state.values && rescaled_start(&state.rescaled, training, view) &&
             doubts_start(&state.doubts, training, view, &view->memory)) ||
            failure_no_memory(why)) &&
           move_candidates(&state, source, why) && move_fixed(&state, why) &&
           move_offset(&state, why) && move_strata(&state, source->takes_new_strata, why) &&
           move_outcomes(&state, why) && report(&state, why);
}

bool transfer_has_outcome(const transfer *moved, size_t row)
{
    const parni_data *data = &moved->data;
    return data->response && !isnan(data->response[row]) &&
           !(data->event && isnan(data->event[row]));
}

size_t transfer_count_outcomes(const transfer *moved)
{
    size_t count = 0;
    for (size_t row = 0; row < moved->data.rows; row++)
        count += transfer_has_outcome(moved, row);
    return count;
}

void transfer_free(transfer *moved)
{
    frame_free(&moved->view);
}
