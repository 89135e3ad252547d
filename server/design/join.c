#include "design/join.h"

#include <stdio.h>

#define NO_PARTNER UINT32_MAX

/* Below this share of the smaller table, the ids probably differ in form. */
#define POOR_OVERLAP 0.8

bool join_choose_ids(frame *view, job_spec *spec, pairing pairs[SIDES], failure *why)
{
    for (frame_side side = PHENOTYPES; side < view->sides; side++) {
        if (!pairing_choose(view, side, spec, &pairs[side], why))
            return false;
        view->id_column[side] = pairs[side].keys[PHENOTYPES].column;
        view->match_column[side] = pairs[side].keys[DATASET].column;
    }
    /* FID goes on naming the samples where it alone tells them apart. */
    const key_rule *first = &pairs[PHENOTYPES].keys[DATASET];
    if (view->sides > 1 &&
        (first->family == TABLE_NONE || first->family != view->id_column[DATASET]))
        view->id_column[DATASET] = first->column;
    return true;
}

/* What the table of phenotypes has for one key. */
typedef struct partner {
    enum { ABSENT, ALL_EXCLUDED, ONE_ROW, REPEATED } kind;
    uint32_t row;
} partner;

/* The arrays have an item for each end. */
typedef struct joining {
    frame *view;
    frame_side side;
    const job_spec *spec;
    const pairing *pair;
    bool *excluded[ENDS];
    numbering numbers;
    partner *partners; /* for each key's number */
    bool *used;        /* for each phenotype row */
    size_t matched;
    tally repeated[ENDS];
    tally unmatched[ENDS];
} joining;

static void read_key(const joining *state, size_t end, size_t row, sample_key *key)
{
    key_read(&state->pair->keys[end], row, key);
}

static const char *id_name(const joining *state, size_t end)
{
    return table_name(state->pair->keys[end].table, state->pair->keys[end].column);
}

/* NULL if the key has no family id. */
static const char *family_name(const joining *state, size_t end)
{
    const key_rule *rule = &state->pair->keys[end];
    return rule->family == TABLE_NONE ? NULL : table_name(rule->table, rule->family);
}

static const char *title(const joining *state, size_t end)
{
    return frame_title(end == DATASET ? DATASET : state->side);
}

static bool index_phenotypes(joining *state, pool *scratch)
{
    if (!numbering_make(state->pair->keys, scratch, &state->numbers) ||
        !(state->partners = pool_array(scratch, state->numbers.count, sizeof(partner))))
        return false;
    for (uint32_t row = 0; row < table_rows(state->view->tables[state->side]); row++) {
        partner *known = &state->partners[state->numbers.of[PHENOTYPES][row]];
        if (!state->excluded[PHENOTYPES][row])
            *known = (partner){known->kind < ONE_ROW ? ONE_ROW : REPEATED, row};
        else if (known->kind == ABSENT)
            known->kind = ALL_EXCLUDED;
    }
    state->partners[NO_KEY].kind = ABSENT;
    return true;
}

static void tally_key(const joining *state, tally *keys, size_t end, size_t row, const char *quote)
{
    sample_key key;
    read_key(state, end, row, &key);
    tally_add(keys, "%s%.*s%s", quote, (int)key.length, key.text, quote);
}

static uint32_t find_partner(joining *state, size_t row)
{
    partner found = state->partners[state->numbers.of[DATASET][row]];
    if (found.kind == ABSENT)
        tally_key(state, &state->unmatched[DATASET], DATASET, row, "\"");
    else if (found.kind == REPEATED)
        tally_key(state, &state->repeated[PHENOTYPES], DATASET, row, "");
    else if (found.kind == ALL_EXCLUDED)
        state->excluded[DATASET][row] = true;
    if (found.kind != ONE_ROW)
        return NO_PARTNER;
    if (state->used[found.row])
        tally_key(state, &state->repeated[DATASET], DATASET, row, "");
    state->used[found.row] = true;
    state->matched++;
    return found.row;
}

static void match_rows(joining *state)
{
    frame *view = state->view;
    for (size_t row = 0; row < view->rows; row++)
        view->row_of[state->side][row] =
            state->excluded[DATASET][row] ? NO_PARTNER : find_partner(state, row);
    for (size_t row = 0; row < table_rows(view->tables[state->side]); row++)
        if (!state->used[row] && !state->excluded[PHENOTYPES][row])
            tally_key(state, &state->unmatched[PHENOTYPES], PHENOTYPES, row, "\"");
}

static bool check_repeats(joining *state, failure *why)
{
    const char *path = spec_table_path(state->side);
    for (size_t end = 0; end < ENDS; end++) {
        if (state->repeated[end].count == 0)
            continue;
        bool is_cut = state->pair->keys[end].length != PARNI_UNSET;
        return failure_set(
            why, 422, "repeated_ids",
            "Ids repeat in column \"%s\" of %s%s%s%s, so their rows cannot be paired: %s. Leave "
            "the extra rows out with exclude_rows, or name a column that identifies each person "
            "in %s.%s.",
            id_name(state, end), title(state, end), is_cut ? " once cut to " : "",
            is_cut ? path : "", is_cut ? ".id_length" : "", tally_text(&state->repeated[end]), path,
            end == DATASET ? "match" : "id_column");
    }
    return true;
}

/* Suggests the length of the shorter kind of id, if more rows would then match. */
static void suggest_length(const joining *state, char *text, size_t size)
{
    const char *path = spec_table_path(state->side);
    sample_key keys[ENDS];
    for (size_t end = 0; end < ENDS; end++)
        read_key(state, end, 0, &keys[end]);
    size_t length = keys[0].length < keys[1].length ? keys[0].length : keys[1].length;
    size_t shared = pairing_count_with_length(state->pair, state->spec, (int64_t)length);
    /* Cutting the IIDs of a family would pair people with their siblings. */
    if (keys[0].length != keys[1].length && shared > state->matched && !family_name(state, DATASET))
        snprintf(text, size, "With \"id_length\": %zu in %s, %zu would match.", length, path,
                 shared);
    else
        snprintf(text, size, "Ids are compared as text. Check %s.id_column and %s.match.", path,
                 path);
}

static bool report_overlap(joining *state, failure *why)
{
    frame *view = state->view;
    tally *own = &state->unmatched[DATASET];
    tally *other = &state->unmatched[PHENOTYPES];
    json_t *report = json_pack(
        "{ssssss*ss*sIsIsI}", "match", id_name(state, DATASET), "id_column",
        id_name(state, PHENOTYPES), "family_match", family_name(state, DATASET), "family_id_column",
        family_name(state, PHENOTYPES), "matched", (json_int_t)state->matched, "only_in_dataset",
        (json_int_t)own->count, "only_in_phenotypes", (json_int_t)other->count);
    if (json_array_append_new(view->joins, report) != 0)
        return failure_no_memory(why);
    size_t smaller = state->matched + (own->count < other->count ? own->count : other->count);
    if ((double)state->matched >= POOR_OVERLAP * (double)smaller)
        return true;
    char advice[128];
    char detail[DETAIL_SIZE];
    suggest_length(state, advice, sizeof advice);
    snprintf(detail, sizeof detail,
             "%zu ids are in both tables. Only in \"%.100s\" of the data set: %s. Only in "
             "\"%.100s\" of %.30s: %s. %s",
             state->matched, id_name(state, DATASET), tally_text(own), id_name(state, PHENOTYPES),
             title(state, PHENOTYPES), tally_text(other), advice);
    if (state->matched == 0)
        return failure_set(why, 422, "no_matching_ids", "%s", detail);
    return warnings_add(&view->warnings, "poor_overlap", "Only %s", detail) ||
           failure_no_memory(why);
}

/* False if memory ran out. */
static bool report_doubts(const joining *state)
{
    warning_list *list = &state->view->warnings;
    return pairing_warn(state->pair, title(state, PHENOTYPES), list) &&
           (!state->pair->is_by_family ||
            warnings_add(
                list, "joined_on_family",
                "Joining \"%s\" to \"%s\" pairs families, so a person may have been given a "
                "relative's phenotypes. Name the columns that identify people in \"match\" "
                "and \"id_column\" of %s.",
                id_name(state, DATASET), id_name(state, PHENOTYPES), spec_table_path(state->side)));
}

/* False if memory ran out. */
static bool report_hidden_columns(const joining *state, pool *scratch)
{
    frame *view = state->view;
    tally hidden = tally_start(scratch);
    size_t end = state->side == PHENOTYPES ? 0 : view->first_column[state->side + 1];
    for (size_t column = view->first_column[state->side]; column < end; column++) {
        table_column one = frame_describe(view, column);
        if (one.role != TABLE_SAMPLE_ID && frame_find(view, PHENOTYPES, one.name) != column &&
            column != view->first_column[state->side] + view->id_column[state->side])
            tally_add(&hidden, "%s", one.name);
    }
    return hidden.count == 0 ||
           warnings_add(&view->warnings, "hidden_columns",
                        "An earlier table of phenotypes has columns with the same names as %s, "
                        "and a name means the earlier one: %s.",
                        title(state, PHENOTYPES), tally_text(&hidden));
}

static bool join_table(joining *state, failure *why)
{
    pool scratch = {0};
    state->used = pool_array(&scratch, table_rows(state->view->tables[state->side]), sizeof(bool));
    for (size_t end = 0; end < ENDS; end++) {
        state->repeated[end] = tally_start(&scratch);
        state->unmatched[end] = tally_start(&scratch);
    }
    bool ok = (state->used && index_phenotypes(state, &scratch) && report_doubts(state) &&
               report_hidden_columns(state, &scratch)) ||
              failure_no_memory(why);
    if (ok)
        match_rows(state);
    ok = ok && check_repeats(state, why) && report_overlap(state, why);
    pool_free(&scratch);
    return ok;
}

bool join_rows(frame *view, const job_spec *spec, const pairing pairs[SIDES],
               bool *const excluded[SIDES], failure *why)
{
    bool *flags = excluded[DATASET];
    for (frame_side side = PHENOTYPES; side < view->sides; side++)
        if (!join_table(
                &(joining){view, side, spec, &pairs[side], .excluded = {flags, excluded[side]}},
                why))
            return false;
    if (!frame_drop(view, flags, "excluded", NULL, NULL, why))
        return false;
    for (frame_side side = PHENOTYPES; side < view->sides; side++) {
        char explanation[64];
        snprintf(explanation, sizeof explanation, "have no partner in %s", frame_title(side));
        for (size_t row = 0; row < view->rows; row++)
            flags[row] = view->row_of[side][row] == NO_PARTNER;
        if (!frame_drop(view, flags, "no_phenotypes", NULL, explanation, why))
            return false;
    }
    return true;
}
