#include "ingest/layout.h"

#include <math.h>
#include <stdlib.h>

#include "ingest/number.h"
#include "ingest/vocabulary.h"

/* Detection reads the content of this many columns at most. */
enum { SEEN_COLUMNS = 256 };

typedef enum cell_kind { CELL_EMPTY, CELL_MISSING, CELL_WHOLE, CELL_FRACTION, CELL_WORD } cell_kind;

typedef struct shape {
    size_t filled; /* cells that are not empty */
    size_t used;   /* cells up to the last of those */
    uint8_t kinds[SEEN_COLUMNS];
} shape;

typedef struct survey {
    ingestion *run;
    const record *records;
    size_t count;
    bool is_sheet;
    size_t usual_count;
    size_t most_filled, most_used; /* among the records of the usual count */
    bool numeric[SEEN_COLUMNS];
    bool has_fractions;
    shape shapes[LAYOUT_MOST_RECORDS];
} survey;

static cell_kind kind_of(const ingestion *run, const char *cell)
{
    if (cells_is_missing(run, cell))
        return *cell ? CELL_MISSING : CELL_EMPTY;
    if (!number_is_readable(cell))
        return CELL_WORD;
    return strpbrk(cell, ".,") ? CELL_FRACTION : CELL_WHOLE;
}

static bool is_number(uint8_t kind)
{
    return kind == CELL_WHOLE || kind == CELL_FRACTION;
}

static void measure(const ingestion *run, const record *line, shape *found)
{
    const char *cell = line->cells;
    for (size_t i = 0; i < line->count; i++, cell = cell_next(cell)) {
        found->filled += *cell != '\0';
        found->used = *cell ? i + 1 : found->used;
        if (i < SEEN_COLUMNS)
            found->kinds[i] = (uint8_t)kind_of(run, cell);
    }
}

/* The commonest number of cells, and the greater of two as common. Lines of one cell are titles. */
static size_t usual_count(const survey *seen)
{
    size_t best = 1;
    size_t best_votes = 0;
    for (size_t i = 0; i < seen->count; i++) {
        size_t count = seen->records[i].count;
        size_t votes = 0;
        for (size_t j = 0; count > 1 && j < seen->count; j++)
            votes += seen->records[j].count == count && !seen->records[j].is_comment;
        votes = seen->is_sheet ? 1 : votes;
        if (votes && (votes > best_votes || (votes == best_votes && count > best))) {
            best = count;
            best_votes = votes;
        }
    }
    return best;
}

static bool has_usual_count(const survey *seen, size_t index)
{
    return seen->is_sheet || seen->records[index].count == seen->usual_count;
}

static bool is_row(const survey *seen, size_t index)
{
    return has_usual_count(seen, index) && !seen->records[index].is_comment;
}

/* The later half of the rows is surely data. */
static void find_numeric_columns(survey *seen)
{
    size_t rows = 0;
    for (size_t i = 0; i < seen->count; i++)
        rows += is_row(seen, i);
    for (size_t column = 0; column < SEEN_COLUMNS && column < seen->usual_count; column++) {
        size_t numbers = 0;
        size_t words = 0;
        for (size_t i = 0, row = 0; i < seen->count; i++) {
            if (!is_row(seen, i) || row++ < rows / 2)
                continue;
            uint8_t kind = seen->shapes[i].kinds[column];
            numbers += is_number(kind);
            words += kind == CELL_WORD;
            seen->has_fractions |= kind == CELL_FRACTION;
        }
        seen->numeric[column] = numbers && numbers >= words;
    }
}

static void take_survey(survey *seen)
{
    seen->usual_count = usual_count(seen);
    for (size_t i = 0; i < seen->count; i++) {
        shape *found = &seen->shapes[i];
        measure(seen->run, &seen->records[i], found);
        if (is_row(seen, i) && found->filled > seen->most_filled)
            seen->most_filled = found->filled;
        if (is_row(seen, i) && found->used > seen->most_used)
            seen->most_used = found->used;
    }
    find_numeric_columns(seen);
}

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

/* Whether the first cells of a record, or of a column, all differ. */
static bool are_distinct(const char *const *cells, size_t count)
{
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < i; j++)
            if (*cells[i] && strcmp(cells[i], cells[j]) == 0)
                return false;
    return true;
}

/* Genes and samples may be named by whole numbers, so numbers alone do not make a line data. */
static bool looks_like_data(const survey *seen, size_t index)
{
    crossing found = cross(seen, index);
    size_t numbers = found.wholes + found.fractions;
    if (!numbers || found.words > found.fractions)
        return false;
    if (found.fractions)
        return found.words * 50 < numbers &&
               !vocabulary_names_sample_ids(seen->records[index].cells);
    const record *line = &seen->records[index];
    const char *cells[SEEN_COLUMNS];
    size_t count = 0;
    for (const char *cell = line->cells; count < line->count && count < SEEN_COLUMNS;
         cell = cell_next(cell))
        cells[count++] = cell;
    if (vocabulary_names_sample_ids(line->cells) || vocabulary_names_gene_ids(line->cells) ||
        !has_usual_count(seen, index))
        return false;
    return !(seen->has_fractions && count > 8 && are_distinct(cells, count));
}

/* A title fills less of its line than a header does. */
static bool could_be_header(const survey *seen, size_t index)
{
    const shape *found = &seen->shapes[index];
    bool short_by_one = found->filled + 1 == seen->most_filled &&
                        (found->kinds[0] == CELL_EMPTY || !has_usual_count(seen, index));
    return !seen->records[index].is_comment &&
           (2 * found->filled > seen->most_filled || short_by_one);
}

static bool fills_table(const survey *seen, size_t index)
{
    const shape *found = &seen->shapes[index];
    return has_usual_count(seen, index) && found->used == seen->most_used &&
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

static size_t find_header(const survey *seen)
{
    size_t best = 0;
    while (best < seen->count && !could_be_header(seen, best) &&
           (seen->records[best].is_comment || !follows_commented_header(seen, best)))
        best++;
    if (best == seen->count || follows_commented_header(seen, best))
        return best == seen->count ? best : best - 1;
    for (size_t next = best + 1; next < seen->count && !fills_table(seen, best); next++) {
        if (could_be_header(seen, next) && surely_names(seen, next))
            best = next;
        else if (is_row(seen, next) && cross(seen, next).wholes + cross(seen, next).fractions &&
                 fills_table(seen, next))
            break;
    }
    return best;
}

static bool choose_header(const survey *seen, layout *found)
{
    ingestion *run = seen->run;
    const ingest_options *options = &run->options;
    if (option_is(options->header, "false"))
        return true;
    size_t index = options->header_line ? 0 : find_header(seen);
    if (index == seen->count)
        return ingestion_refuse(run, "no_header",
                                "No %s looks like a header. Give header_line, or comment=none if "
                                "the rows start with #.",
                                run->line_word);
    const record *header = &seen->records[index];
    if (options->header_line && header->line != options->header_line)
        return ingestion_refuse(run, "no_header", "header_line is %zu, but that %s is empty.",
                                options->header_line, run->line_word);
    if (!options->header_line && !options->header && !header->is_comment &&
        looks_like_data(seen, index))
        return ingestion_refuse(run, "no_header",
                                "The names of the columns should be in %s %zu, but it looks like "
                                "data. Give header=false if the table has no header, or "
                                "header_line=%zu if that is the header. A PLINK .fam or .bim file "
                                "goes in one form with its .bed file.",
                                run->line_word, header->line, header->line);
    for (size_t i = 0; i < index; i++)
        if (!seen->records[i].is_comment)
            ingestion_note(run, NOTE_SKIPPED_LINES, "%s %zu (\"%.60s\")", run->line_word,
                           seen->records[i].line, seen->records[i].cells);
    found->header = header;
    found->first_data = index + 1;
    ingestion_detect_number(run, "header_line", header->line);
    return true;
}

static size_t first_cells(const survey *seen, const layout *found, const char **cells)
{
    size_t count = 0;
    for (size_t i = found->first_data; i < seen->count; i++)
        if (is_row(seen, i))
            cells[count++] = seen->records[i].cells;
    return count;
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
        if (is_row(seen, i) && seen->shapes[i].kinds[0] == CELL_FRACTION && seen->numeric[0])
            return false;
    const char *cells[LAYOUT_MOST_RECORDS];
    /* A header that already names the ids has lost some other name. */
    return are_distinct(cells, first_cells(seen, found, cells)) &&
           !vocabulary_names_sample_ids(found->header->cells);
}

/* The columns before the first sample: the first, and any of words or with a telling name. */
static size_t count_gene_columns(const survey *seen, const layout *found)
{
    size_t count = 1;
    for (; count + 1 < found->width && count < SEEN_COLUMNS; count++) {
        bool named = found->header && count - found->row_names < found->header->count;
        const char *name = named ? cell_at(found->header->cells, count - found->row_names) : "";
        bool has_words = false;
        for (size_t i = found->first_data; i < seen->count; i++)
            has_words |= seen->shapes[i].kinds[count] == CELL_WORD;
        /* Words in the last column too are genotypes or traits, and tell nothing. */
        size_t last = (seen->most_used < SEEN_COLUMNS ? seen->most_used : SEEN_COLUMNS) - 1;
        bool describes =
            has_words && !seen->numeric[count] && seen->most_used && seen->numeric[last];
        if (!describes && !vocabulary_names_gene_details(name))
            break;
    }
    return count;
}

static size_t count_matches(const char *const *cells, size_t count, bool (*matches)(const char *))
{
    size_t found = 0;
    for (size_t i = 0; i < count; i++)
        found += matches(cells[i]);
    return found;
}

static bool is_all_numbers(const survey *seen, const layout *found, size_t from)
{
    size_t numbers = 0;
    for (size_t column = from; column < SEEN_COLUMNS && column < seen->most_used; column++) {
        numbers += seen->numeric[column];
        for (size_t i = found->first_data; !seen->numeric[column] && i < seen->count; i++)
            if (is_row(seen, i) && seen->shapes[i].kinds[column] == CELL_WORD)
                return false;
    }
    return numbers;
}

static bool has_samples_in_columns(const survey *seen, layout *found, size_t gene_columns)
{
    if (!found->header)
        return false;
    const char *names[SEEN_COLUMNS];
    size_t name_count = 0;
    for (const char *name = found->header->cells;
         name_count < found->header->count && name_count < SEEN_COLUMNS; name = cell_next(name))
        names[name_count++] = name;
    if (2 * count_matches(names, name_count, vocabulary_is_sample_id) > name_count)
        return true;
    const char *labels[LAYOUT_MOST_RECORDS];
    size_t label_count = first_cells(seen, found, labels);
    if (2 * count_matches(names, name_count, vocabulary_is_gene_id) > name_count ||
        2 * count_matches(labels, label_count, vocabulary_is_sample_id) > label_count)
        return false;
    if (2 * count_matches(labels, label_count, vocabulary_is_gene_id) > label_count)
        return true;
    if (!is_all_numbers(seen, found, gene_columns))
        return false;
    const char *corner = found->row_names ? "" : found->header->cells;
    found->could_be_matrix = !*corner && !seen->numeric[0];
    /* A factor called "gene" repeats its few levels; a matrix repeats a gene now and then. */
    size_t repeats = 0;
    for (size_t i = 0; i < label_count; i++) {
        size_t j = 0;
        while (strcmp(labels[i], labels[j]) != 0)
            j++;
        repeats += j < i && *labels[i];
    }
    bool is_gct =
        name_count > 1 && !strcasecmp(corner, "Name") && !strcasecmp(names[1], "Description");
    bool is_measured = seen->numeric[0] && seen->count > found->first_data &&
                       seen->shapes[seen->count - 1].kinds[0] == CELL_FRACTION;
    return (is_gct || vocabulary_names_gene_ids(corner)) && 2 * repeats < label_count &&
           !is_measured;
}

static bool choose_orientation(const survey *seen, layout *found)
{
    const ingest_options *options = &seen->run->options;
    size_t gene_columns = options->gene_columns;
    if (!gene_columns)
        gene_columns = count_gene_columns(seen, found);
    bool in_columns = options->orientation ? option_is(options->orientation, "samples-in-columns")
                                           : options->gene_columns ||
                                                 has_samples_in_columns(seen, found, gene_columns);
    ingestion_detect(seen->run, "orientation",
                     in_columns ? "samples-in-columns" : "samples-in-rows");
    if (!in_columns)
        return true;
    found->gene_columns = gene_columns;
    ingestion_detect_number(seen->run, "gene_columns", gene_columns);
    size_t named = found->header ? seen->shapes[found->first_data - 1].used + found->row_names : 0;
    if (found->header && named >= seen->most_used)
        found->width = named;
    return gene_columns < found->width ||
           ingestion_refuse(seen->run, "no_rows",
                            "With samples in columns, the %zu columns of gene ids leave none for "
                            "samples. Check gene_columns and delimiter.",
                            gene_columns);
}

/* Commas must outnumber points well: "1,2" may be a list, while "1.2" is hardly anything else. */
static void choose_decimal(const survey *seen, const layout *found)
{
    ingestion *run = seen->run;
    size_t points = 0;
    size_t commas = 0;
    for (size_t i = found->first_data; !run->decimal && i < seen->count; i++) {
        const char *cell = seen->records[i].cells;
        for (size_t column = 0; column < seen->records[i].count && column < SEEN_COLUMNS;
             column++, cell = cell_next(cell)) {
            if (!is_row(seen, i) || !seen->numeric[column] ||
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
        ingestion_detect(seen->run, "row_names", "true");
}

bool layout_detect(ingestion *run, const record *records, size_t count, bool is_sheet,
                   layout *found)
{
    *found = (layout){0};
    if (!count)
        return ingestion_refuse(run, "empty_file", "The %s has no table: it is empty%s.",
                                is_sheet ? "sheet" : "file",
                                run->options.header_line ? " from header_line on" : "");
    survey *seen = calloc(1, sizeof *seen);
    if (!seen)
        return ingestion_no_memory(run);
    seen->run = run;
    seen->records = records;
    seen->count = count;
    seen->is_sheet = is_sheet;
    take_survey(seen);
    bool ok = choose_header(seen, found);
    if (ok) {
        choose_width(seen, found);
        choose_decimal(seen, found);
        ok = choose_orientation(seen, found);
    }
    free(seen);
    return ok;
}
