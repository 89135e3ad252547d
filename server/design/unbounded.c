#include "design/unbounded.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "design/monotone.h"
#include "design/report.h"

/* A dosage this near to a whole number counts as that call, as in PLINK's hard calls. */
#define CALL_TOLERANCE 0.1

const char UNBOUNDED_REMEDY[] =
    "The prior alone sets these estimates and their intervals, however significant they look, and "
    "the coefficients mark them as set_by_prior. Merge such a level with another, leave its rows "
    "out with exclude_rows, or take the column out of fixed. If it is the reference, another "
    "reference in recode saves the other levels.";

_Static_assert(MOST_LEVELS <= MOST_FIXED_COLUMNS + 1, "the search's faults hold any factor's");

struct unbounded_search {
    const design *built;
    pool memory;
    monotone_test *test; /* NULL in a family without monotone likelihood */
    double *values;
    level_fault *faults;    /* for each level of a factor, or each of a group of indicators */
    const variable *tested; /* the candidate that `faults` belongs to, or NULL */
};

unbounded_search *unbounded_start(const design *built)
{
    unbounded_search *search = calloc(1, sizeof *search);
    if (!search)
        return NULL;
    search->built = built;
    if (!monotone_is_possible(built->spec->family))
        return search;
    search->test = monotone_prepare(&built->data, built->spec->family, &search->memory);
    search->values = pool_array(&search->memory, built->data.rows, sizeof *search->values);
    search->faults = pool_array(&search->memory, MOST_FIXED_COLUMNS + 1, sizeof *search->faults);
    if (search->test && search->values && search->faults)
        return search;
    unbounded_free(search);
    return NULL;
}

void unbounded_free(unbounded_search *search)
{
    if (search)
        pool_free(&search->memory);
    free(search);
}

/* Otherwise the small dosages of people who do not carry a variant would hide that no carrier has
 * an event. A column that would be left with one value stays as it is. */
static void round_dosages(double *values, size_t rows)
{
    double lowest = INFINITY;
    double highest = -INFINITY;
    for (size_t row = 0; row < rows; row++) {
        lowest = fmin(lowest, values[row]);
        highest = fmax(highest, values[row]);
    }
    for (size_t row = 0; highest - lowest > 2 * CALL_TOLERANCE && row < rows; row++)
        if (fabs(values[row] - round(values[row])) <= CALL_TOLERANCE)
            values[row] = round(values[row]);
}

static void read_variable(unbounded_search *search, const variable *item)
{
    cells source = frame_cells(&search->built->view, item->column);
    coding_read(item->code, &source, search->values);
    if (source.column.type == TABLE_GENOTYPE && !source.column.calls &&
        item->code->kind != CODING_FACTOR)
        round_dosages(search->values, source.count);
}

static unbounded_term level_term(const unbounded_search *search, size_t level)
{
    bool reference = search->faults[0] != LEVEL_SOUND;
    return (unbounded_term){reference || search->faults[level] != LEVEL_SOUND, reference};
}

bool unbounded_candidate(unbounded_search *search, size_t column, unbounded_term *found)
{
    const design *built = search->built;
    *found = (unbounded_term){0};
    if (!search->test)
        return true;
    size_t candidate = design_candidate_term(built, column).variable;
    const variable *item = &built->candidates.items[candidate];
    if (item->code->kind != CODING_FACTOR) {
        read_variable(search, item);
        found->coefficient = monotone_in_numbers(search->test, search->values, &found->intercept);
        return true;
    }
    if (search->tested != item) {
        read_variable(search, item);
        search->tested = NULL;
        if (!monotone_in_levels(search->test, search->values, coding_width(item->code) + 1,
                                search->faults))
            return false;
        search->tested = item;
    }
    const size_t *first = built->data.first_column;
    *found = level_term(search, 1 + (first ? column - first[candidate] : 0));
    return true;
}

bool unbounded_fixed(const design *built, size_t column)
{
    if (column >= built->data.fixed_columns - built->related.components)
        return false;
    return built->unbounded[column];
}

bool unbounded_intercept(const design *built)
{
    return built->unbounded_intercept;
}

/* The pass over the fixed variables. */
typedef struct fixed_scan {
    design *built;
    unbounded_search *search;
    size_t next;   /* variable */
    size_t column; /* its first */
    tally causes;
} fixed_scan;

static const char *fault_text(const design *built, level_fault fault)
{
    if (fault == LEVEL_EMPTY)
        return "has no rows, so one of these is redundant";
    if (fault == LEVEL_APART)
        return built->data.strata
                   ? "has its events in other strata, or all before or after the rest"
                   : "has all its events before or after the rest";
    if (fault == LEVEL_NO_CONTROLS)
        return "has no controls";
    if (built->spec->family->response == PARNI_COUNT)
        return "has only counts of 0";
    return built->spec->family->response == PARNI_BINARY ? "has no cases" : "has no events";
}

static const char *fixed_name(const fixed_scan *state, size_t ahead)
{
    return frame_name(&state->built->view, state->built->fixed.items[state->next + ahead].column);
}

static void note_level(fixed_scan *state, size_t level, size_t levels)
{
    const coding *code = state->built->fixed.items[state->next].code;
    const char *fault = fault_text(state->built, state->search->faults[level]);
    if (code->kind == CODING_FACTOR)
        tally_add(&state->causes, "%.30s \"%.20s\"%s %s", fixed_name(state, 0),
                  json_string_value(json_array_get(code->levels, level)),
                  level ? "" : " (the reference)", fault);
    else if (level > 0 || levels == 2)
        tally_add(&state->causes, "%.40s = %d %s", fixed_name(state, level ? level - 1 : 0),
                  level > 0, fault);
    else
        tally_add(&state->causes, "the group with 0 in all of %.30s to %.30s %s",
                  fixed_name(state, 0), fixed_name(state, levels - 2), fault);
}

static bool scan_levels(fixed_scan *state, size_t levels)
{
    unbounded_search *search = state->search;
    if (!monotone_in_levels(search->test, search->values, levels, search->faults))
        return false;
    for (size_t level = 0; level < levels; level++) {
        if (search->faults[level] != LEVEL_SOUND)
            note_level(state, level, levels);
        if (level > 0)
            state->built->unbounded[state->column++] = level_term(search, level).coefficient;
    }
    state->built->unbounded_intercept |= search->faults[0] != LEVEL_SOUND;
    return true;
}

/* Columns of 0 and 1 that follow each other and are never 1 together are a factor that the user has
 * coded. Writes its levels into the search's values, and gives the number of columns. */
static size_t gather_indicators(const fixed_scan *state)
{
    const design *built = state->built;
    double *levels = state->search->values;
    memset(levels, 0, built->data.rows * sizeof *levels);
    size_t count = 0;
    for (; state->next + count < built->fixed.count; count++) {
        if (built->fixed.items[state->next + count].code->kind == CODING_FACTOR)
            return count;
        const double *column = built->data.fixed[state->column + count];
        for (size_t row = 0; row < built->data.rows; row++)
            if (column[row] != 0 && (column[row] != 1 || levels[row] != 0))
                return count;
        for (size_t row = 0; row < built->data.rows; row++)
            levels[row] += column[row] * (double)(count + 1);
    }
    return count;
}

static bool scan_next(fixed_scan *state)
{
    design *built = state->built;
    const variable *item = &built->fixed.items[state->next];
    size_t indicators = gather_indicators(state);
    if (indicators == 0)
        read_variable(state->search, item);
    bool ok = true;
    if (indicators > 0 || item->code->kind == CODING_FACTOR) {
        ok = scan_levels(state, 1 + (indicators ? indicators : coding_width(item->code)));
    } else if ((built->unbounded[state->column++] = monotone_in_numbers(
                    state->search->test, state->search->values, &built->unbounded_intercept))) {
        tally_add(&state->causes, "%.40s %s", fixed_name(state, 0),
                  built->spec->family->has_risk_sets
                      ? "is at its extreme, among the rows at risk, in every event"
                      : "separates the outcomes");
    }
    state->next += indicators ? indicators : 1;
    return ok;
}

static bool report_fixed(fixed_scan *state, failure *why)
{
    design *built = state->built;
    tally names = tally_start(&built->view.memory);
    size_t column = 0;
    for (const variable *item = built->fixed.items; column < built->data.fixed_columns; item++) {
        size_t width = coding_width(item->code);
        if (memchr(built->unbounded + column, true, width))
            tally_add(&names, "%s", frame_name(&built->view, item->column));
        column += width;
    }
    return report_set(built, "set_by_prior", json_incref(names.names), why) &&
           (warnings_add(&built->view.warnings, UNBOUNDED_WARNING,
                         "The data do not bound some fixed effects: %s. %s",
                         tally_text(&state->causes), UNBOUNDED_REMEDY) ||
            failure_no_memory(why));
}

bool unbounded_build(design *built, failure *why)
{
    if (built->fixed.count == 0)
        return true;
    built->unbounded =
        pool_array(&built->view.memory, built->data.fixed_columns, sizeof *built->unbounded);
    fixed_scan state = {.built = built, .search = unbounded_start(built)};
    bool ok = built->unbounded && state.search;
    if (ok)
        state.causes = tally_start(&state.search->memory);
    while (ok && state.search->test && state.next < built->fixed.count)
        ok = scan_next(&state);
    ok = ok ? state.causes.count == 0 || report_fixed(&state, why) : failure_no_memory(why);
    unbounded_free(state.search);
    return ok;
}
