/* Most columns are plain calls or plain numbers, and one pass reads them. Any other column is
 * reduced to its distinct cells, and its type follows from what those are. */
#include "ingest/columns/cells.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>

#include "ingest/columns/letter_pairs.h"
#include "ingest/reading/vocabulary.h"
#include "number.h"
#include "table/column_file.h"
#include "table/summary_names.h"

enum { EXACT_ID_DIGITS = 15 };

struct cell_reader {
    bytes missing_numbers; /* double: with missing=-9, -9.0 is missing too */
    size_t rows;
    double *values;
    uint32_t *codes;
    uint8_t *calls;
    dictionary levels;
    bool has_genotypes; /* some column of letter pairs has left no doubt */
};

typedef enum level_kind {
    LEVEL_NUMBER,
    LEVEL_UNCLEAR_NUMBER,
    LEVEL_MISSING_NUMBER,
    LEVEL_WORD,
    LEVEL_KINDS
} level_kind;

typedef struct level_meaning {
    double value; /* NaN unless it is a number */
    level_kind kind;
} level_meaning;

/* What the distinct cells of a column are. */
typedef struct census {
    level_meaning *meanings;
    size_t levels[LEVEL_KINDS], rows[LEVEL_KINDS];
    size_t filled;
    size_t percentages; /* levels */
    bool has_fractions, has_id_spelling, has_pairs;
    letter_pairs pairs;
} census;

static bool read_missing_numbers(cell_reader *reader, const char *list)
{
    while (list) {
        const char *end = strchrnul(list, ',');
        char item[64];
        snprintf(item, sizeof item, "%.*s", (int)(end - list), list);
        double value = number_read(item).with_point;
        if (!isnan(value) && !bytes_append(&reader->missing_numbers, &value, sizeof value))
            return false;
        list = *end ? end + 1 : NULL;
    }
    return true;
}

cell_reader *cell_reader_create(reading *run)
{
    cell_reader *reader = calloc(1, sizeof *reader);
    if (reader && read_missing_numbers(reader, run->options.missing))
        return reader;
    cell_reader_free(reader);
    (void)reading_no_memory(run);
    return NULL;
}

void cell_reader_free(cell_reader *reader)
{
    if (!reader)
        return;
    bytes_free(&reader->missing_numbers);
    dictionary_free(&reader->levels);
    free(reader->values);
    free(reader->codes);
    free(reader->calls);
    free(reader);
}

static bool is_missing_value(const cell_reader *reader, double value)
{
    const double *numbers = (const double *)reader->missing_numbers.data;
    for (size_t i = 0; i < reader->missing_numbers.length / sizeof *numbers; i++)
        if (numbers[i] == value)
            return true;
    return false;
}

static bool uses_default_missing(const reading *run)
{
    return !option_is(run->options.default_missing, "false");
}

bool cells_add_missing_number(reading *run, double value)
{
    return !uses_default_missing(run) ||
           bytes_append(&run->cells->missing_numbers, &value, sizeof value) ||
           reading_no_memory(run);
}

bool cells_is_missing(const reading *run, const char *cell)
{
    if (!*cell || (uses_default_missing(run) && vocabulary_is_missing(cell)) ||
        option_lists(run->options.missing, ',', cell))
        return true;
    double value;
    return run->cells->missing_numbers.length &&
           number_parse_plain(cell, run->decimal == ',' ? ',' : '.', &value) &&
           is_missing_value(run->cells, value);
}

/* A number that would not be written the same way again: 02003, or one too long for a double. */
static bool is_spelled_like_id(const char *cell, size_t length)
{
    /* Without && the test of the first digit is no branch, which random signs would mispredict. */
    bool leading_zero = (cell[0] == '0') & ((unsigned)(cell[1] - '0') < 10);
    return (leading_zero || (length > EXACT_ID_DIGITS && !word_below(word_load(cell), '0'))) &&
           strspn(cell, "0123456789") == length;
}

static bool read_plain_calls(reading *run, const char *cell)
{
    cell_reader *reader = run->cells;
    if (is_missing_value(reader, 0) || is_missing_value(reader, 1) || is_missing_value(reader, 2))
        return false;
    unsigned four = 0;
    for (size_t row = 0; row < reader->rows; row++) {
        unsigned copies = (unsigned)(cell[0] - '0');
        unsigned call = CALL_MISSING;
        if (copies <= 2 && !cell[1]) {
            call = call_of_copies(copies);
            cell += 2;
        } else if (cells_is_missing(run, cell)) {
            cell = cell_next(cell);
        } else {
            return false;
        }
        four = (row % 4 ? four : 0) | call << (2 * (row % 4));
        reader->calls[row / 4] = (uint8_t)four;
    }
    return true;
}

static bool read_plain_numbers(reading *run, const char *cell)
{
    cell_reader *reader = run->cells;
    /* While the file has not shown its mark, a fraction must go the long way, which settles it. */
    char mark = run->decimal ? run->decimal : '\n';
    for (size_t row = 0; row < reader->rows; row++) {
        double *value = &reader->values[row];
        const char *end = number_parse_padded(cell, mark, value);
        if (end && (is_spelled_like_id(cell, (size_t)(end - cell)) ||
                    (!run->decimal && strchr(cell, mark))))
            return false;
        if (!end && !cells_is_missing(run, cell))
            return false;
        if (!end || is_missing_value(reader, *value))
            *value = NAN;
        cell = end ? end + 1 : cell_next(cell);
    }
    return true;
}

static bool read_codes(reading *run, const char *cell)
{
    cell_reader *reader = run->cells;
    dictionary_free(&reader->levels);
    for (size_t row = 0; row < reader->rows; row++, cell = cell_next(cell)) {
        if (cells_is_missing(run, cell))
            reader->codes[row] = TABLE_MISSING_CODE;
        else if (!dictionary_add(&reader->levels, cell, &reader->codes[row]))
            return reading_no_memory(run);
        if (row % 65536 == 65535 && !reading_continues(run))
            return false;
    }
    return true;
}

/* The first column of nothing but numbers that can be read only one way settles the file's mark. */
static void settle_decimal(reading *run)
{
    const dictionary *levels = &run->cells->levels;
    size_t points = 0;
    size_t commas = 0;
    size_t words = 0;
    for (size_t code = 0; code < levels->count; code++) {
        number_readings readings = number_read(dictionary_at(levels, code));
        points += !isnan(readings.with_point) && isnan(readings.with_comma);
        commas += isnan(readings.with_point) && !isnan(readings.with_comma);
        words += isnan(readings.with_point) && isnan(readings.with_comma);
    }
    if (points > commas && points >= words)
        run->decimal = '.';
    else if (commas && !points && commas > words && run->semicolons)
        run->decimal = ',';
}

/* A cell such as 1,234 or 1.234, which has a value with either mark. */
static double read_ambiguous(reading *run, const char *cell, number_readings readings)
{
    char written = strchr(cell, ',') ? ',' : '.';
    double as_decimal = written == ',' ? readings.with_comma : readings.with_point;
    if (run->options.decimal)
        return run->decimal == ',' ? readings.with_comma : readings.with_point;
    if (run->decimal)
        return run->decimal == written ? as_decimal : NAN;
    if (!run->semicolons)
        return written == '.' ? as_decimal : NAN;
    reading_note(run, NOTE_ASSUMED_DECIMAL, "\"%.40s\"", cell);
    return as_decimal;
}

static level_meaning read_level(reading *run, const char *cell)
{
    number_readings readings = number_read(cell);
    bool by_point = !isnan(readings.with_point);
    bool by_comma = !isnan(readings.with_comma);
    if (!by_point && !by_comma) {
        bool missing = uses_default_missing(run) && vocabulary_is_missing_number(cell);
        return (level_meaning){NAN, missing ? LEVEL_MISSING_NUMBER : LEVEL_WORD};
    }
    double value = run->decimal == ',' ? readings.with_comma : readings.with_point;
    if (by_point && by_comma && readings.with_point != readings.with_comma)
        value = read_ambiguous(run, cell, readings);
    if (is_missing_value(run->cells, value))
        return (level_meaning){NAN, LEVEL_MISSING_NUMBER};
    return (level_meaning){value, isnan(value) ? LEVEL_UNCLEAR_NUMBER : LEVEL_NUMBER};
}

static level_meaning read_pair(unsigned copies)
{
    if (copies <= 2)
        return (level_meaning){copies, LEVEL_NUMBER};
    return (level_meaning){NAN, copies == PAIR_MISSING ? LEVEL_MISSING_NUMBER : LEVEL_WORD};
}

static bool has_letter_pairs(reading *run, const char *name, letter_pairs *pairs)
{
    cell_reader *reader = run->cells;
    if (option_is(run->options.letter_pairs, "false") ||
        !letter_pairs_read(&reader->levels, reader->codes, reader->rows, pairs))
        return false;
    pairs_verdict verdict = run->options.letter_pairs
                                ? PAIRS_ARE_GENOTYPES
                                : letter_pairs_judge(pairs, name, reader->has_genotypes);
    /* One sure column lifts the doubt from the others. */
    if (verdict == PAIRS_ARE_GENOTYPES && !reader->has_genotypes) {
        reader->has_genotypes = true;
        run->notes[NOTE_LETTER_PAIRS] = (note){0};
    }
    if (verdict == PAIRS_IN_DOUBT && !reader->has_genotypes)
        reading_note(run, NOTE_LETTER_PAIRS, "\"%.80s\"", name);
    return verdict != PAIRS_ARE_CODES;
}

static bool take_census(reading *run, const column_draft *draft, census *found)
{
    cell_reader *reader = run->cells;
    found->meanings = calloc(reader->levels.count + 1, sizeof *found->meanings);
    if (!found->meanings)
        return reading_no_memory(run);
    if (!run->decimal)
        settle_decimal(run);
    found->has_pairs =
        draft->role != TABLE_SAMPLE_ID && has_letter_pairs(run, draft->name, &found->pairs);
    for (size_t code = 0; code < reader->levels.count; code++) {
        const char *cell = dictionary_at(&reader->levels, code);
        level_meaning meaning = found->meanings[code] =
            found->has_pairs ? read_pair(found->pairs.copies[code]) : read_level(run, cell);
        found->levels[meaning.kind]++;
        found->has_fractions |=
            meaning.kind == LEVEL_NUMBER && meaning.value != floor(meaning.value);
        found->percentages += isdigit((unsigned char)*cell) && cell[strlen(cell) - 1] == '%' &&
                              !cell[strspn(cell, "0123456789., %")];
        found->has_id_spelling |= is_spelled_like_id(cell, strlen(cell));
    }
    for (size_t row = 0; row < reader->rows; row++) {
        reader->values[row] = NAN;
        if (reader->codes[row] == TABLE_MISSING_CODE)
            continue;
        reader->values[row] = found->meanings[reader->codes[row]].value;
        found->rows[found->meanings[reader->codes[row]].kind]++;
        found->filled++;
    }
    return true;
}

static table_type type_of(const census *found)
{
    size_t numbers = found->rows[LEVEL_NUMBER] + found->rows[LEVEL_UNCLEAR_NUMBER];
    size_t distinct = found->levels[LEVEL_NUMBER] + found->levels[LEVEL_UNCLEAR_NUMBER];
    if (2 * found->percentages > found->levels[LEVEL_WORD])
        return TABLE_MIXED;
    if (!numbers)
        return found->filled ? TABLE_TEXT : TABLE_NUMERIC;
    if (!found->rows[LEVEL_WORD])
        return found->rows[LEVEL_UNCLEAR_NUMBER] ? TABLE_MIXED : TABLE_NUMERIC;
    /* Most cells of a measurement may be "<0.5", but its numbers still vary more than its words. */
    return numbers >= found->rows[LEVEL_WORD] || distinct >= found->levels[LEVEL_WORD] ? TABLE_MIXED
                                                                                       : TABLE_TEXT;
}

static bool is_first(const reading *run)
{
    return column_writer_columns(run->writer) == 0;
}

static bool holds_ids(const reading *run, const cell_column *column, const census *found,
                      table_type type)
{
    size_t distinct = run->cells->levels.count;
    if (run->options.id_columns || !column->may_hold_ids)
        return false;
    if (!*column->name && !is_first(run))
        return false;
    if (!strcmp(column->name, "FID") || !strcmp(column->name, "IID"))
        return true;
    bool all_distinct = distinct == run->cells->rows;
    /* Repeats are allowed, since patients repeat; but "patient" may also be a 0/1 outcome. */
    if (vocabulary_names_sample_ids(column->name))
        return all_distinct ? *column->name || !found->has_fractions
                            : !found->has_fractions && distinct > 2 && 4 * distinct > found->filled;
    return is_first(run) && all_distinct && (type == TABLE_TEXT || found->has_id_spelling);
}

static void note_strays(reading *run, const cell_column *column, const census *found,
                        column_draft *draft)
{
    const cell_reader *reader = run->cells;
    draft->strays = found->filled - found->rows[LEVEL_NUMBER] - found->rows[LEVEL_MISSING_NUMBER];
    size_t row = 0;
    while (reader->codes[row] == TABLE_MISSING_CODE || !isnan(reader->values[row]))
        row++;
    draft->first_stray = row;
    size_t roles[SUMMARY_ROLES];
    summary_names_detect(&column->name, 1, roles);
    /* X and Y belong among the numbers of chromosomes. */
    if (roles[SUMMARY_CHROMOSOME] == 0)
        return;
    bool unclear = found->meanings[reader->codes[row]].kind == LEVEL_UNCLEAR_NUMBER;
    reading_note(run, unclear ? NOTE_UNCLEAR_NUMBERS : NOTE_STRAY_WORDS,
                 "\"%.80s\" has \"%.60s\" in %s %zu", column->name,
                 dictionary_at(&reader->levels, reader->codes[row]), run->line_word,
                 column->row_lines ? (size_t)column->row_lines[row] : column->line);
}

/* Takes "None" and the like out of the levels of a column of numbers. */
static bool drop_missing_numbers(reading *run, census *found)
{
    cell_reader *reader = run->cells;
    dictionary kept = {0};
    level_meaning *meanings = calloc(reader->levels.count + 1, sizeof *meanings);
    bool ok = meanings;
    for (size_t row = 0; ok && row < reader->rows; row++) {
        uint32_t old = reader->codes[row];
        reader->codes[row] = TABLE_MISSING_CODE;
        if (old == TABLE_MISSING_CODE || found->meanings[old].kind == LEVEL_MISSING_NUMBER)
            continue;
        ok = dictionary_add(&kept, dictionary_at(&reader->levels, old), &reader->codes[row]);
        if (ok)
            meanings[reader->codes[row]] = found->meanings[old];
    }
    dictionary_free(&reader->levels);
    free(found->meanings);
    reader->levels = kept;
    found->meanings = meanings;
    return ok || reading_no_memory(run);
}

static bool store_letter_pairs(reading *run, column_draft *draft, const letter_pairs *pairs)
{
    draft->type = TABLE_GENOTYPE;
    draft->values = run->cells->values;
    draft->call_spellings = pairs->spellings;
    draft->site.counted_allele = *pairs->counted ? pairs->counted : NULL;
    draft->site.other_allele = pairs->other;
    return column_writer_add(run->writer, draft);
}

/* Without case or a last full stop, and with ? for an accented Latin letter in either Unicode form.
 */
static void simplify(const char *text, char *plain, size_t size)
{
    size_t length = 0;
    while (*text && length + 1 < size) {
        bool is_accent = *text == '\xcc' && length;
        bool is_accented = is_accent || ((uint8_t)*text >= 0xc3 && (uint8_t)*text <= 0xc5);
        length -= is_accent;
        plain[length++] = (char)(is_accented ? '?' : tolower((unsigned char)*text));
        text += 1 + is_accented;
    }
    plain[length - (length && plain[length - 1] == '.')] = '\0';
}

/* "Male" and "male" stay two levels, since only the user knows; but not silently. */
static bool note_similar_levels(reading *run, const char *name)
{
    const dictionary *levels = &run->cells->levels;
    dictionary seen = {0};
    bool ok = true;
    for (size_t code = 0; ok && code == seen.count && code < levels->count && code < 1000; code++) {
        char plain[256];
        uint32_t earlier;
        simplify(dictionary_at(levels, code), plain, sizeof plain);
        ok = dictionary_add(&seen, plain, &earlier);
        if (ok && earlier != code)
            reading_note(run, NOTE_SIMILAR_LEVELS, "\"%.80s\" has \"%.60s\" and \"%.60s\"", name,
                         dictionary_at(levels, earlier), dictionary_at(levels, code));
    }
    dictionary_free(&seen);
    return ok || reading_no_memory(run);
}

static bool store_by_census(reading *run, const cell_column *column, census *found,
                            column_draft *draft)
{
    cell_reader *reader = run->cells;
    if (found->has_pairs && !found->pairs.has_strays)
        return store_letter_pairs(run, draft, &found->pairs);
    table_type type = type_of(found);
    if (draft->role == TABLE_VARIABLE && holds_ids(run, column, found, type))
        draft->role = TABLE_SAMPLE_ID;
    if (draft->role == TABLE_SAMPLE_ID && type == TABLE_MIXED)
        type = TABLE_TEXT;
    if (type != TABLE_NUMERIC)
        draft->type = type;
    if (type != TABLE_TEXT) {
        draft->values = reader->values;
        if (found->rows[LEVEL_MISSING_NUMBER] && !drop_missing_numbers(run, found))
            return false;
    }
    if (type == TABLE_TEXT && draft->role != TABLE_SAMPLE_ID &&
        !note_similar_levels(run, column->name))
        return false;
    if (type == TABLE_MIXED)
        note_strays(run, column, found, draft);
    if (type != TABLE_NUMERIC || draft->role == TABLE_SAMPLE_ID || found->has_id_spelling) {
        draft->codes = reader->codes;
        draft->levels = &reader->levels;
    }
    return column_writer_add(run->writer, draft);
}

static bool prepare(reading *run)
{
    cell_reader *reader = run->cells;
    if (reader->rows)
        return true;
    reader->rows = column_writer_rows(run->writer);
    reader->values = calloc(reader->rows, sizeof *reader->values);
    reader->codes = calloc(reader->rows, sizeof *reader->codes);
    reader->calls = calloc(calls_size(reader->rows), 1);
    return (reader->values && reader->codes && reader->calls) || reading_no_memory(run);
}

static table_role role_of(const reading *run, const cell_column *column)
{
    const char *chosen = run->options.id_columns;
    if (!chosen)
        return column->role;
    if (option_lists(chosen, ',', *column->name || !is_first(run) ? column->name : "row_name"))
        return TABLE_SAMPLE_ID;
    return column->role == TABLE_SAMPLE_ID ? TABLE_ANNOTATION : column->role;
}

bool cells_store(reading *run, const cell_column *column)
{
    if (!prepare(run))
        return false;
    column_draft draft = {.name = column->name,
                          .type = column->is_genotype ? TABLE_GENOTYPE : TABLE_NUMERIC,
                          .role = role_of(run, column),
                          .line = column->line,
                          .site = column->site};
    bool needs_text = draft.role == TABLE_SAMPLE_ID ||
                      (column->may_hold_ids && vocabulary_names_sample_ids(column->name));
    if (!needs_text && read_plain_calls(run, column->cells))
        draft.calls = run->cells->calls;
    else if (!needs_text && read_plain_numbers(run, column->cells))
        draft.values = run->cells->values;
    if (draft.calls || draft.values)
        return column_writer_add(run->writer, &draft);
    census found = {0};
    bool ok = read_codes(run, column->cells) && take_census(run, &draft, &found) &&
              store_by_census(run, column, &found, &draft);
    free(found.meanings);
    return ok;
}
