#include "design/pairing.h"

#include <stdio.h>
#include <string.h>

#include "spec/shapes.h"

enum { MOST_ID_COLUMNS = 6 };

/* Whether the ids are 1, 2, 3, ...: R writes its row numbers so, and they identify nobody. */
static bool counts_rows(const table *data, size_t column)
{
    cells source = cells_of_table(data, column);
    double first = cell_number(&source, 0);
    for (size_t row = 0; row < source.count; row++)
        if (cell_number(&source, row) != first + (double)row)
            return false;
    return first == 0 || first == 1;
}

/* Counts of distinct keys. */
typedef struct census {
    size_t of[ENDS];
    size_t shared;
    bool failed; /* memory ran out */
} census;

static census count_keys(const key_rule keys[ENDS])
{
    pool scratch = {0};
    numbering numbers;
    bool(*seen)[ENDS] = numbering_make(keys, &scratch, &numbers)
                            ? pool_array(&scratch, numbers.count, sizeof *seen)
                            : NULL;
    census found = {.failed = !seen};
    for (size_t end = 0; seen && end < ENDS; end++)
        for (size_t row = 0, rows = table_rows(keys[end].table); row < rows; row++)
            seen[numbers.of[end][row]][end] = true;
    for (size_t key = NO_KEY + 1; seen && key < numbers.count; key++) {
        found.of[DATASET] += seen[key][DATASET];
        found.of[PHENOTYPES] += seen[key][PHENOTYPES];
        found.shared += seen[key][DATASET] && seen[key][PHENOTYPES];
    }
    pool_free(&scratch);
    return found;
}

/* Files without families fill FID with 0, or with a copy of IID. */
static bool has_real_families(const key_rule *rule)
{
    if (key_is_copy(rule->table, rule->family, rule->column))
        return false;
    for (size_t row = 0; row < table_rows(rule->table); row++) {
        char buffers[2][TABLE_TEXT_SIZE];
        const char *family = table_text(rule->table, rule->family, row, buffers[0]);
        if (!family || strcmp(family, "0") == 0)
            continue;
        const char *id = table_text(rule->table, rule->column, row, buffers[1]);
        if (id && strcmp(family, id) != 0)
            return true;
    }
    return false;
}

/* PLINK's key is FID and IID together. False if memory ran out. */
static bool add_families(pairing *pair, census *found)
{
    key_rule keys[ENDS] = {pair->keys[DATASET], pair->keys[PHENOTYPES]};
    bool may_repeat = false;
    for (size_t end = 0; end < ENDS; end++) {
        keys[end].family = key_find_family(keys[end].table);
        if (keys[end].family == TABLE_NONE || keys[end].family == keys[end].column)
            return true;
        may_repeat |= found->of[end] < table_rows(keys[end].table);
    }
    bool real = has_real_families(&keys[DATASET]) && has_real_families(&keys[PHENOTYPES]);
    if (!real && !may_repeat)
        return true;
    census together = count_keys(keys);
    bool repeats = together.of[DATASET] > found->of[DATASET] ||
                   together.of[PHENOTYPES] > found->of[PHENOTYPES];
    if ((real || repeats) && together.shared > 0) {
        memcpy(pair->keys, keys, sizeof keys);
        *found = together;
    } else {
        pair->families_differ = real && found->shared > 0;
    }
    return !together.failed;
}

/* Takes the spelling of one table's ids that pairs the most, unless it makes two of them one. */
static bool respell(pairing *pair, census *found)
{
    const pairing written = *pair;
    const census before = *found;
    if (before.shared == before.of[DATASET] || before.shared == before.of[PHENOTYPES])
        return true;
    key_alphabet used[ENDS] = {key_alphabet_of(&pair->keys[0]), key_alphabet_of(&pair->keys[1])};
    for (size_t end = 0; end < ENDS; end++) {
        for (key_form form = KEY_R_NAME; form < KEY_FORMS; form++) {
            if (!key_form_may_help(form, &used[end], &used[1 - end]))
                continue;
            pairing other = written;
            key_rule *rule = &other.keys[end];
            rule->form = form;
            if (form == KEY_UNDERSCORE &&
                (rule->family = key_find_family(rule->table)) == TABLE_NONE)
                continue;
            census now = count_keys(other.keys);
            if (now.failed)
                return false;
            if (now.shared > found->shared && now.of[end] >= before.of[end]) {
                *pair = other;
                *found = now;
            }
        }
    }
    return true;
}

/* The table's first column with ids of people, or TABLE_NONE. */
static size_t find_ids_of_people(const table *data)
{
    for (size_t column = 0; column < key_leading_columns(data); column++)
        if (table_describe(data, column).role == TABLE_SAMPLE_ID && !key_is_family(data, column) &&
            (key_is_within_family(data, column) || !counts_rows(data, column)))
            return column;
    return TABLE_NONE;
}

/* One end is enough where its people have distinct ids of their own: a family that is named after
 * its proband matches the proband's id, whichever relative the row is of. */
static bool joins_families(const pairing *pair)
{
    size_t ends = 0;
    for (const key_rule *rule = pair->keys; rule < pair->keys + ENDS; rule++) {
        key_rule people = key_of_column(rule->table, find_ids_of_people(rule->table));
        people.family = rule->column;
        if (!key_is_family(rule->table, rule->column) || people.column == TABLE_NONE)
            continue;
        if (!key_repeats(people.table, people.column) && has_real_families(&people))
            return true;
        ends++;
    }
    return ends == ENDS;
}

/* Completes a pairing that has only its keys, as they are written. False if memory ran out. */
static bool complete(pairing *pair, const job_spec *spec)
{
    census found = count_keys(pair->keys);
    bool corrects = spec->design_version >= DESIGN_KNOWS_PEOPLE;
    bool ok = !found.failed && (!corrects || (add_families(pair, &found) && respell(pair, &found)));
    pair->shared = found.shared;
    pair->is_by_position = pair->keys[DATASET].family == TABLE_NONE;
    pair->is_by_family = corrects && joins_families(pair);
    for (const key_rule *rule = pair->keys; rule < pair->keys + ENDS; rule++)
        pair->is_by_position = pair->is_by_position && counts_rows(rule->table, rule->column);
    return ok;
}

/* Row numbers always match, and so do the families of different people, so any other pair that
 * matches comes before those. */
static size_t score(const pairing *pair)
{
    if (pair->is_by_position)
        return 1;
    return pair->is_by_family && pair->shared > 0 ? 2 : 3 * pair->shared;
}

typedef struct id_choices {
    size_t count;
    size_t columns[MOST_ID_COLUMNS];
} id_choices;

static bool list_id_choices(const table *data, const char *name, const char *title,
                            const char *path, id_choices *choices, failure *why)
{
    *choices = (id_choices){.count = 1, .columns = {table_sample_id(data)}};
    if (name) {
        frame alone = frame_of_table(data);
        return frame_require(&alone, DATASET, name, path, choices->columns, why);
    }
    if (choices->columns[0] == TABLE_NONE)
        return failure_set(why, 422, "no_sample_ids",
                           "No column of %s looks like sample ids, and tables are never joined by "
                           "position. Name the id column in %s.",
                           title, path);
    for (size_t i = 0; i < table_columns(data) && choices->count < MOST_ID_COLUMNS; i++)
        if (i != choices->columns[0] && table_describe(data, i).role == TABLE_SAMPLE_ID)
            choices->columns[choices->count++] = i;
    return true;
}

/* FID is often a copy of IID. Unless families are part of a key, it then pairs no better. */
static bool repeats_first(const table *data, const id_choices *choices, size_t choice)
{
    return choice > 0 && key_is_copy(data, choices->columns[choice], choices->columns[0]);
}

bool pairing_choose(const frame *view, frame_side side, job_spec *spec, pairing *chosen,
                    failure *why)
{
    spec_join *join = &spec->joins[side - PHENOTYPES];
    const table *tables[ENDS] = {view->tables[DATASET], view->tables[side]};
    char paths[ENDS][PATH_SIZE];
    snprintf(paths[DATASET], PATH_SIZE, "%s.match", spec_table_path(side));
    snprintf(paths[PHENOTYPES], PATH_SIZE, "%s.id_column", spec_table_path(side));
    id_choices own;
    id_choices other;
    if (!list_id_choices(tables[DATASET], join->match, frame_title(DATASET), paths[DATASET], &own,
                         why) ||
        !list_id_choices(tables[PHENOTYPES], join->id_column, frame_title(side), paths[PHENOTYPES],
                         &other, why))
        return false;
    *chosen = (pairing){0};
    bool used_families = false;
    for (size_t i = 0; i < own.count * other.count; i++) {
        if (!used_families && (repeats_first(tables[DATASET], &own, i / other.count) ||
                               repeats_first(tables[PHENOTYPES], &other, i % other.count)))
            continue;
        pairing pair = {
            .keys = {key_of_column(tables[DATASET], own.columns[i / other.count]),
                     key_of_column(tables[PHENOTYPES], other.columns[i % other.count])}};
        pair.keys[DATASET].length = pair.keys[PHENOTYPES].length = join->id_length;
        if (!complete(&pair, spec))
            return failure_no_memory(why);
        used_families |= pair.keys[DATASET].family != TABLE_NONE;
        if (i == 0 || score(&pair) > score(chosen))
            *chosen = pair;
        /* No later pair can match more than all the rows of a table. */
        if (score(chosen) == 3 * table_rows(tables[DATASET]) ||
            score(chosen) == 3 * table_rows(tables[PHENOTYPES]))
            break;
    }
    join->match = table_name(tables[DATASET], chosen->keys[DATASET].column);
    join->id_column = table_name(tables[PHENOTYPES], chosen->keys[PHENOTYPES].column);
    return true;
}

size_t pairing_count_with_length(const pairing *chosen, const job_spec *spec, int64_t length)
{
    pairing pair = {0};
    for (size_t end = 0; end < ENDS; end++) {
        pair.keys[end] = key_of_column(chosen->keys[end].table, chosen->keys[end].column);
        pair.keys[end].length = length;
    }
    return complete(&pair, spec) ? pair.shared : 0;
}

static bool note_spelling(const key_rule *rule, const char *title, warning_list *list)
{
    static const char *const forms[KEY_FORMS] = {
        [KEY_R_NAME] = "as R rewrites names, with dots for punctuation and an X before a digit",
        [KEY_FILE] = "as the names of files, without their folders and endings",
        [KEY_FOLDER] = "as the paths of files, each in a folder that is named after its sample",
        [KEY_UNDERSCORE] = "with the family's id and an underscore before them"};
    return !forms[rule->form] ||
           warnings_add(list, "ids_rewritten", "The ids in \"%s\" of %s were matched %s.",
                        table_name(rule->table, rule->column), title, forms[rule->form]);
}

bool pairing_warn(const pairing *pair, const char *title, warning_list *list)
{
    const key_rule *keys = pair->keys;
    const char *own = table_name(keys[DATASET].table, keys[DATASET].column);
    const char *other = table_name(keys[PHENOTYPES].table, keys[PHENOTYPES].column);
    /* No program numbers its rows under PLINK's header. */
    bool is_plink =
        key_table_is_plink(keys[DATASET].table) && key_table_is_plink(keys[PHENOTYPES].table);
    return note_spelling(&keys[DATASET], frame_title(DATASET), list) &&
           note_spelling(&keys[PHENOTYPES], title, list) &&
           (!pair->is_by_position || is_plink ||
            warnings_add(
                list, "ids_are_row_numbers",
                "The ids in \"%s\" and \"%s\" merely count the rows of both tables. The "
                "join is right only if the tables list the same samples in the same order.",
                own, other)) &&
           (!pair->families_differ ||
            warnings_add(
                list, "family_ids_differ",
                "The data set and %s were joined on \"%s\" and \"%s\" alone, since their "
                "family ids agree for nobody. PLINK would take these for different people.",
                title, own, other));
}
