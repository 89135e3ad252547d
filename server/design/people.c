#include "design/people.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "design/numbering.h"
#include "design/words.h"
#include "ingest/reading/vocabulary.h"

/* In TCGA-A8-A082-01A the first 12 characters are the patient. The next two digits are from 01 to
 * 09 for a tumour, and from 10 to 19 for normal tissue. */
enum { PATIENT_LENGTH = 12, TISSUE_PLACE = 13 };

typedef struct id_column {
    key_rule rule;
    const uint32_t *rows;
} id_column;

static bool is_barcode(const sample_key *key)
{
    return key->length >= PATIENT_LENGTH && strncasecmp(key->text, "TCGA", 4) == 0 &&
           ispunct((unsigned char)key->text[4]) && key->text[7] == key->text[4] &&
           (key->length == PATIENT_LENGTH || key->text[PATIENT_LENGTH] == key->text[4]);
}

/* Not every id does: there are those of hospitals, plates and families. */
static bool identifies_people(const table_column *column)
{
    return words_are_one_of(column->name, "id ids iid eid sample sampleid samplename barcode "
                                          "samplebarcode patid subjid usubjid caseid") ||
           (vocabulary_names_sample_ids(column->name) &&
            words_hold_one_of(column->name, "patient subject participant individual donor person "
                                            "submitter"));
}

/* With delayed entry, a person's follow-up may be split into rows that do not overlap. */
static bool is_counted_twice(const parni_data *data, const size_t *previous, size_t row)
{
    for (size_t other = previous[row]; other != TABLE_NONE; other = previous[other])
        if (!data->entry ||
            (data->entry[row] < data->response[other] && data->entry[other] < data->response[row]))
            return true;
    return false;
}

static void read_person(const id_column *ids, size_t row, sample_key *key)
{
    key_read(&ids->rule, ids->rows[row], key);
    key->length = is_barcode(key) ? PATIENT_LENGTH : key->length;
}

/* For each row, a number from 1 to `distinct`, or NO_KEY. NULL if memory ran out. */
static uint32_t *number_people(const design *built, const id_column *ids, pool *scratch,
                               size_t *distinct)
{
    dictionary seen = {0};
    uint32_t *person = pool_array(scratch, built->view.rows, sizeof *person);
    bool ok = person && dictionary_reserve(&seen, built->view.rows);
    for (size_t row = 0; ok && row < built->view.rows; row++) {
        sample_key key;
        read_person(ids, row, &key);
        ok = numbering_add(&seen, &key, &person[row]);
    }
    *distinct = seen.count;
    dictionary_free(&seen);
    return ok ? person : NULL;
}

/* Tallies each person once. False if memory ran out. */
static bool find_repeats(const design *built, const id_column *ids, pool *scratch, tally *people,
                         size_t *distinct)
{
    const uint32_t *person = number_people(built, ids, scratch, distinct);
    size_t *previous = pool_array(scratch, built->view.rows, sizeof *previous);
    struct {
        uint32_t latest_row;
        bool is_seen, is_tallied;
    } *known = pool_array(scratch, *distinct + 1, sizeof *known);
    if (!person || !previous || !known)
        return false;
    for (uint32_t row = 0; row < built->view.rows; row++) {
        uint32_t who = person[row];
        if (who == NO_KEY || known[who].is_tallied)
            continue;
        previous[row] = known[who].is_seen ? known[who].latest_row : TABLE_NONE;
        known[who].latest_row = row;
        known[who].is_seen = true;
        known[who].is_tallied = is_counted_twice(&built->data, previous, row);
        if (known[who].is_tallied) {
            sample_key key;
            read_person(ids, row, &key);
            tally_add(people, "%.*s", (int)key.length, key.text);
        }
    }
    return true;
}

/* "patient" may also tell patients from controls, and "sample" one tissue from another. */
static bool is_class(const table_column *column, size_t distinct)
{
    return column->role != TABLE_SAMPLE_ID &&
           (distinct <= 2 || words_are_one_of(column->name, "sample"));
}

static bool check_repeats(design *built, const id_column *ids, bool *warned)
{
    pool scratch = {0};
    tally people = tally_start(&scratch);
    size_t distinct = 0;
    table_column column = table_describe(ids->rule.table, ids->rule.column);
    bool ok = find_repeats(built, ids, &scratch, &people, &distinct);
    *warned = ok && people.count > 0 && !is_class(&column, distinct);
    ok =
        ok && (!*warned ||
               warnings_add(&built->view.warnings, "repeated_ids",
                            "By \"%s\", some people have more than one analysed row, %zu in all: "
                            "%s. Each row counts as another person, which overstates the evidence. "
                            "Keep one row of each with exclude_rows.",
                            column.name, people.count, tally_text(&people)));
    pool_free(&scratch);
    return ok;
}

static bool check_tissue(design *built, const id_column *ids, bool *warned)
{
    pool scratch = {0};
    tally normal = tally_start(&scratch);
    size_t tumours = 0;
    size_t as_response = 0;
    for (size_t row = 0; row < built->view.rows; row++) {
        sample_key key;
        key_read(&ids->rule, ids->rows[row], &key);
        if (!is_barcode(&key) || key.length < TISSUE_PLACE + 2)
            continue;
        bool is_tumour = key.text[TISSUE_PLACE] == '0';
        tumours += is_tumour;
        as_response += built->data.response[row] == (double)is_tumour;
        if (key.text[TISSUE_PLACE] == '1')
            tally_add(&normal, "%.*s", (int)key.length, key.text);
    }
    bool compares_tissues = built->spec->family->response == PARNI_BINARY &&
                            (as_response == 0 || as_response == built->view.rows);
    *warned = tumours > 0 && normal.count > 0 && !compares_tissues;
    bool ok =
        !*warned ||
        warnings_add(&built->view.warnings, "normal_tissue",
                     "By their TCGA barcodes, samples of normal tissue are analysed among %zu "
                     "of tumours, %zu in all: %s. Leave them out with exclude_rows.",
                     tumours, normal.count, tally_text(&normal));
    pool_free(&scratch);
    return ok;
}

static bool holds_barcodes(const id_column *ids)
{
    sample_key key;
    key_read(&ids->rule, ids->rows[0], &key);
    return is_barcode(&key);
}

/* Whether every row of the table has an id of its own, and none can be a barcode. */
static bool are_all_different(const key_rule *rule)
{
    if (key_repeats(rule->table, rule->column))
        return false;
    key_alphabet used = key_alphabet_of(rule);
    for (const char *letter = "TCGA"; *letter; letter++)
        if (!used.has[(uint8_t)*letter] && !used.has[tolower(*letter)])
            return true;
    return false;
}

typedef bool id_visit(design *built, const id_column *ids, void *context);

/* Visits the columns that may show two rows to be one person. False as soon as a visit is. */
static bool each_id_column(design *built, id_visit *visit, void *context)
{
    const frame *view = &built->view;
    for (frame_side side = DATASET; side < view->sides; side++) {
        const table *data = view->tables[side];
        size_t leading = key_leading_columns(data);
        /* The id column may stand after the leading ones. */
        size_t last = view->id_column[side];
        for (size_t i = 0; i < leading + (last != TABLE_NONE && last >= leading); i++) {
            id_column ids = {key_of_column(data, i < leading ? i : last), view->row_of[side]};
            table_column column = table_describe(data, ids.rule.column);
            if (!identifies_people(&column) &&
                (column.role != TABLE_SAMPLE_ID || !holds_barcodes(&ids)))
                continue;
            if (!holds_barcodes(&ids) && words_are_one_of(column.name, "iid id"))
                ids.rule.family = key_find_family(data);
            if (!are_all_different(&ids.rule) && !visit(built, &ids, context))
                return false;
        }
    }
    return true;
}

/* Each warning is given once, for the first column that shows its cause. */
static bool check_column(design *built, const id_column *ids, void *context)
{
    bool *warned = context;
    return (warned[0] || check_repeats(built, ids, &warned[0])) &&
           (warned[1] || check_tissue(built, ids, &warned[1]));
}

bool people_check(design *built, failure *why)
{
    bool warned[2] = {false, false};
    return each_id_column(built, check_column, warned) || failure_no_memory(why);
}

/* Gives each row the first row with its id, and counts those. A row without an id stands alone. */
static bool find_first_rows(const design *built, const id_column *ids, uint32_t *first,
                            size_t *distinct)
{
    pool scratch = {0};
    const uint32_t *person = number_people(built, ids, &scratch, distinct);
    uint32_t *first_of = pool_array(&scratch, *distinct + 1, sizeof *first_of);
    bool ok = person && first_of;
    for (size_t row = built->view.rows; ok && row-- > 0;)
        first_of[person[row]] = (uint32_t)row;
    for (uint32_t row = 0; ok && row < built->view.rows; row++) {
        first[row] = person[row] == NO_KEY ? row : first_of[person[row]];
        *distinct += person[row] == NO_KEY;
    }
    pool_free(&scratch);
    return ok;
}

typedef struct grouping {
    const char *column;
    uint32_t *first;
} grouping;

static bool try_column(design *built, const id_column *ids, void *context)
{
    grouping *found = context;
    table_column column = table_describe(ids->rule.table, ids->rule.column);
    size_t distinct;
    if (found->column)
        return true;
    if (!find_first_rows(built, ids, found->first, &distinct))
        return false;
    if (distinct < built->view.rows && !is_class(&column, distinct))
        found->column = column.name;
    return true;
}

bool people_group(design *built, const char **column, uint32_t *first)
{
    const frame *view = &built->view;
    if (*column) {
        cells named = frame_cells(view, frame_find(view, PHENOTYPES, *column));
        id_column ids = {key_of_column(named.table, named.index), named.rows};
        return find_first_rows(built, &ids, first, &(size_t){0});
    }
    grouping found = {NULL, first};
    bool ok = each_id_column(built, try_column, &found);
    for (uint32_t row = 0; !found.column && row < view->rows; row++)
        first[row] = row;
    *column = found.column;
    return ok;
}
