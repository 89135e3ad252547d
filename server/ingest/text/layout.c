#include "ingest/text/layout.h"

#include <math.h>
#include <stdlib.h>

#include "ingest/reading/file_names.h"
#include "ingest/reading/vocabulary.h"
#include "ingest/text/count_tables.h"
#include "ingest/text/orientation.h"
#include "number.h"

/* What a record has in the numeric columns. */
typedef struct crossing {
    size_t words, wholes, fractions;
} crossing;

static crossing cross(const survey *seen, size_t index)
{
    size_t shift = !seen->is_sheet && seen->records[index].count + 1 == seen->usual_count;
    crossing found = {0};
    for (size_t column = shift; column < SEEN_COLUMNS; column++) {
        uint8_t kind = seen->numeric[column] ? seen->shapes[index].kinds[column - shift] : 0;
        found.words += kind == CELL_WORD;
        found.wholes += kind == CELL_WHOLE;
        found.fractions += kind == CELL_FRACTION;
    }
    return found;
}

static bool surely_names(const survey *seen, size_t index)
{
    crossing found = cross(seen, index);
    return found.words && !found.wholes && !found.fractions;
}

/* Among words, a line is data if most of its cells come again in their columns. */
static bool recurs_below(const survey *seen, size_t index, const char *const *cells, size_t count)
{
    bool recurs[SEEN_COLUMNS] = {0};
    size_t total = 0;
    for (size_t i = index + 1; i < seen->count; i++) {
        const char *below[SEEN_COLUMNS];
        size_t width = survey_cells(&seen->records[i], below);
        for (size_t column = 0; column < count && column < width; column++) {
            bool same = *cells[column] && strcmp(cells[column], below[column]) == 0;
            total += same && !recurs[column];
            recurs[column] |= same;
        }
    }
    return 2 * total > count;
}

/* Genes and samples may be named by whole numbers, so numbers alone do not make a line data. */
static bool looks_like_data(const survey *seen, size_t index)
{
    const char *first = seen->records[index].cells;
    const char *cells[SEEN_COLUMNS];
    size_t count = survey_cells(&seen->records[index], cells);
    crossing found = cross(seen, index);
    size_t numbers = found.wholes + found.fractions;
    if (found.words > found.fractions || (*first && vocabulary_names_sample_ids(first)) ||
        vocabulary_names_gene_ids(first))
        return false;
    if (!numbers)
        return recurs_below(seen, index, cells, count);
    if (found.fractions)
        return found.words * 50 < numbers;
    if (survey_repeats(cells, count))
        return true;
    return *first && survey_has_usual_count(seen, index) && !(seen->has_fractions && count > 8);
}

/* A title fills less of its line than a header does. */
static bool could_be_header(const survey *seen, size_t index)
{
    const shape *found = &seen->shapes[index];
    bool short_by_one = found->filled + 1 == seen->most_filled &&
                        (found->kinds[0] == CELL_EMPTY || !survey_has_usual_count(seen, index));
    return !seen->records[index].is_comment &&
           (2 * found->filled > seen->most_filled || short_by_one);
}

static bool fills_table(const survey *seen, size_t index)
{
    const shape *found = &seen->shapes[index];
    return survey_has_usual_count(seen, index) && found->used == seen->most_used &&
           found->filled + (found->kinds[0] == CELL_EMPTY) >= seen->most_filled;
}

/* As in "#FID IID". Such a line is the header unless the next one is. */
static bool follows_commented_header(const survey *seen, size_t index)
{
    if (!index || !seen->records[index - 1].is_comment || seen->run->options.comment)
        return false;
    const record *comment = &seen->records[index - 1];
    bool lone_hash = strcmp(comment->cells, "#") == 0 && comment->count == seen->usual_count + 1;
    if (comment->count != seen->usual_count && !lone_hash)
        return false;
    const char *first = seen->records[index].cells;
    return looks_like_data(seen, index) || !strcmp(comment->cells, "#FID") ||
           !strcmp(comment->cells, "#IID") ||
           (vocabulary_names_sample_ids(comment->cells + 1) && !cross(seen, index).words &&
            !vocabulary_names_sample_ids(first));
}

static bool words_throughout(const survey *seen, size_t index)
{
    for (size_t column = 0; column < SEEN_COLUMNS; column++)
        if (seen->numeric[column] && seen->shapes[index].kinds[column] != CELL_WORD)
            return false;
    return true;
}

static bool has_repeats(const record *line)
{
    const char *cells[SEEN_COLUMNS];
    return survey_repeats(cells, survey_cells(line, cells));
}

/* What fills the table may still lie above the header: names of groups of columns, which repeat,
 * or details of the export, which an empty line sets apart. */
static bool replaces(const survey *seen, size_t next, size_t best)
{
    const record *line = &seen->records[next];
    if (!could_be_header(seen, next) || !surely_names(seen, next))
        return false;
    if (!fills_table(seen, best))
        return true;
    bool set_apart = line->line > seen->records[next - 1].line + 1;
    return fills_table(seen, next) && !has_repeats(line) && words_throughout(seen, next) &&
           (next == best + 1 ? has_repeats(&seen->records[best]) : set_apart) &&
           strcmp(line->cells, seen->records[best].cells) != 0;
}

static size_t find_header(const survey *seen)
{
    size_t best = 0;
    while (best < seen->count && !could_be_header(seen, best) &&
           (seen->records[best].is_comment || !follows_commented_header(seen, best)))
        best++;
    if (best == seen->count || follows_commented_header(seen, best))
        return best == seen->count ? best : best - 1;
    for (size_t next = best + 1; next < seen->count; next++) {
        crossing found = cross(seen, next);
        if (replaces(seen, next, best))
            best = next;
        else if (survey_is_row(seen, next) && found.wholes + found.fractions &&
                 (fills_table(seen, next) || fills_table(seen, best)))
            break;
    }
    return best;
}

static bool choose_header(const survey *seen, layout *found)
{
    reading *run = seen->run;
    const ingest_options *options = &run->options;
    if (option_is(options->header, "false"))
        return true;
    /* FINEMAP's first format has an id and a z-score on each line, and no header. */
    if (!options->header && !options->header_line && seen->records[0].count == 2 &&
        file_name_extension(run->request->files->file_name, "z") &&
        number_is_readable(cell_next(seen->records[0].cells)))
        return true;
    size_t index = options->header_line ? 0 : find_header(seen);
    if (index == seen->count)
        return reading_refuse(run, "no_header",
                              "No %s looks like a header. Give header_line, or comment=none if "
                              "the rows start with #.",
                              run->line_word);
    const record *header = &seen->records[index];
    if (options->header_line && header->line != options->header_line)
        return reading_refuse(run, "no_header", "header_line is %zu, but that %s is empty.",
                              options->header_line, run->line_word);
    if (!options->header_line && !options->header && !header->is_comment &&
        looks_like_data(seen, index))
        return reading_refuse(run, "no_header",
                              "The names of the columns should be in %s %zu, but it looks like "
                              "data. Give header=false if the table has no header, or "
                              "header_line=%zu if that is the header. A PLINK .fam or .bim file "
                              "goes in one form with its .bed file.",
                              run->line_word, header->line, header->line);
    for (size_t i = 0; i < index; i++)
        if (!seen->records[i].is_comment)
            reading_note(run, NOTE_SKIPPED_LINES, "%s %zu (\"%.60s\")", run->line_word,
                         seen->records[i].line, seen->records[i].cells);
    found->header = header;
    found->first_data = index + 1;
    reading_detect_number(run, "header_line", header->line);
    return true;
}

/* R leaves out the name of the row names. A delimiter at the end of each row looks alike, and so
 * does a header that simply lacks a name; but row names are distinct words or whole numbers. */
static bool has_row_names(const survey *seen, const layout *found)
{
    if (seen->run->options.row_names || !found->header || found->header->is_comment)
        return found->header && option_is(seen->run->options.row_names, "true");
    if (seen->is_sheet || found->header->count + 1 != seen->usual_count ||
        seen->most_used < seen->usual_count)
        return false;
    for (size_t i = found->first_data; i < seen->count; i++)
        if (survey_is_row(seen, i) && seen->shapes[i].kinds[0] == CELL_FRACTION && seen->numeric[0])
            return false;
    const char *cells[LAYOUT_MOST_RECORDS];
    /* A header that already names the ids has lost some other name. */
    return !survey_repeats(cells, survey_labels(seen, found, cells)) &&
           !vocabulary_names_sample_ids(found->header->cells);
}

/* Commas must outnumber points well: "1,2" may be a list, while "1.2" is hardly anything else. */
static void choose_decimal(const survey *seen, const layout *found)
{
    reading *run = seen->run;
    size_t points = 0;
    size_t commas = 0;
    for (size_t i = found->first_data; !run->decimal && i < seen->count; i++) {
        const char *cell = seen->records[i].cells;
        for (size_t column = 0; column < seen->records[i].count && column < SEEN_COLUMNS;
             column++, cell = cell_next(cell)) {
            if (!survey_is_row(seen, i) || !seen->numeric[column] ||
                seen->shapes[i].kinds[column] != CELL_FRACTION)
                continue;
            number_readings readings = number_read(cell);
            points += isnan(readings.with_comma);
            commas += isnan(readings.with_point);
        }
    }
    if (points || commas)
        run->decimal = commas > (run->semicolons ? 1 : 10) * points ? ',' : '.';
}

static void choose_width(const survey *seen, layout *found)
{
    found->usual_count = seen->usual_count;
    found->row_names = has_row_names(seen, found);
    found->width = seen->usual_count;
    if (found->header && !seen->is_sheet && !found->header->is_comment)
        found->width = found->header->count + found->row_names;
    if (found->header && seen->is_sheet && found->header->count + found->row_names > found->width)
        found->width++;
    if (found->header && found->header->is_comment && seen->run->options.header_line &&
        strcmp(found->header->cells, "#") != 0)
        found->width = found->header->count + found->row_names;
    if (found->row_names)
        reading_detect(seen->run, "row_names", "true");
    if (found->row_names && found->header && !seen->run->options.row_names)
        reading_note(seen->run, NOTE_ROW_NAMES, "line %zu", found->header->line);
}

bool layout_detect(reading *run, const record *records, size_t count, bool is_sheet, layout *found)
{
    *found = (layout){0};
    if (!count)
        return reading_refuse(run, "empty_file", "The %s has no table: it is empty%s.",
                              is_sheet ? "sheet" : "file",
                              run->options.header_line ? " from header_line on" : "");
    survey *seen = calloc(1, sizeof *seen);
    if (!seen)
        return reading_no_memory(run);
    seen->run = run;
    seen->records = records;
    seen->count = count;
    seen->is_sheet = is_sheet;
    survey_take(seen);
    bool ok = count_tables_check_samples(seen) && choose_header(seen, found);
    if (ok) {
        choose_width(seen, found);
        choose_decimal(seen, found);
        ok = orientation_choose(seen, found);
    }
    free(seen);
    return ok;
}
