#include "ingest/text/orientation.h"

#include "ingest/reading/vocabulary.h"
#include "ingest/text/count_tables.h"
#include "number.h"
#include "table/summary_names.h"

enum { MANY_ROWS = 500, BED_NAME_COLUMN = 3 };

/* QTL tools keep molecular phenotypes as BED: #chr, start, end, mostly an id, and the samples. */
static bool has_bed_header(const layout *found)
{
    const char *names[SEEN_COLUMNS];
    if (!found->header || found->row_names ||
        survey_cells(found->header, names) <= BED_NAME_COLUMN + 1)
        return false;
    const char *id = names[BED_NAME_COLUMN];
    bool starts = !strcasecmp(names[1], "start") || !strcasecmp(names[1], "chromStart");
    bool ends = !strcasecmp(names[2], "end") || !strcasecmp(names[2], "chromEnd") ||
                !strcasecmp(names[2], "stop");
    return !strncasecmp(names[0] + strspn(names[0], "# "), "chr", 3) && starts && ends &&
           (found->header->is_comment || option_lists("gene_id|phenotype_id|pid", '|', id));
}

static bool has_words(const survey *seen, const layout *found, size_t column)
{
    for (size_t i = found->first_data; i < seen->count; i++)
        if (seen->shapes[i].kinds[column] == CELL_WORD)
            return true;
    return false;
}

/* Ids may be numbers, as Entrez's are. Only their header then tells them from a sample. */
static bool has_bed_ids(const survey *seen, const layout *found)
{
    const char *name = cell_at(found->header->cells, BED_NAME_COLUMN);
    size_t length = strlen(name);
    if (vocabulary_names_gene_ids(name) || (length > 1 && !strcasecmp(name + length - 2, "id")) ||
        !strcasecmp(name, "name") || !strcasecmp(name, "phenotype") || !strcasecmp(name, "entrez"))
        return true;
    return !vocabulary_names_gene_details(name) && !seen->numeric[BED_NAME_COLUMN] &&
           has_words(seen, found, BED_NAME_COLUMN);
}

/* The columns before the first sample: the first, and any of words or with a telling name. */
static size_t count_gene_columns(const survey *seen, const layout *found)
{
    size_t count = found->names_by_place ? BED_NAME_COLUMN : found->name_column + 1;
    for (; count + 1 < found->width && count < SEEN_COLUMNS; count++) {
        bool named = found->header && count - found->row_names < found->header->count;
        const char *name = named ? cell_at(found->header->cells, count - found->row_names) : "";
        /* Words in the last column too are genotypes or traits, and tell nothing. */
        size_t last = (seen->most_used < SEEN_COLUMNS ? seen->most_used : SEEN_COLUMNS) - 1;
        bool describes = has_words(seen, found, count) && !seen->numeric[count] &&
                         seen->most_used && seen->numeric[last];
        if (!describes && !vocabulary_names_gene_details(name) &&
            !count_tables_names_gene_details(name))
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
            if (survey_is_row(seen, i) && seen->shapes[i].kinds[column] == CELL_WORD)
                return false;
    }
    return numbers;
}

static bool are_mostly(const char *const *cells, size_t count, bool (*matches)(const char *))
{
    return 2 * count_matches(cells, count, matches) > count;
}

/* Gene symbols start with many different letters, while sample ids mostly share theirs. */
static bool are_gene_symbols(const char *const *cells, size_t count)
{
    size_t changes = 0;
    for (size_t i = 1; i < count; i++)
        changes +=
            strncmp(cells[i], cells[i - 1], strcspn(cells[i], "0123456789-") + !*cells[i]) != 0;
    return count >= 3 && 2 * changes > count && are_mostly(cells, count, vocabulary_is_symbol);
}

static bool is_count_summary(const char *cell)
{
    return count_tables_is_summary(cell, false);
}

static bool has_digit(const char *cell)
{
    return strpbrk(cell, "0123456789");
}

/* The header's cells, and the first cell of each row. */
typedef struct margins {
    const char *names[SEEN_COLUMNS], *labels[LAYOUT_MOST_RECORDS];
    size_t name_count, label_count;
    const char *corner;
} margins;

static bool corner_means_matrix(const survey *seen, const margins *edge)
{
    /* A factor called "gene" repeats its few levels, and a gene's expression has fractions. */
    if (2 * survey_repeats(edge->labels, edge->label_count) >= edge->label_count ||
        seen->shapes[seen->count - 1].kinds[0] == CELL_FRACTION)
        return false;
    bool is_gct = edge->name_count > 1 && !strcasecmp(edge->corner, "Name") &&
                  !strcasecmp(edge->names[1], "Description");
    /* Xena writes "sample" above its genes, to name the header. */
    bool is_xena = !strcasecmp(edge->corner, "sample") &&
                   are_gene_symbols(edge->labels, edge->label_count) &&
                   !are_gene_symbols(edge->names, edge->name_count) &&
                   count_matches(edge->names, edge->name_count, has_digit) + 1 == edge->name_count;
    return is_gct || is_xena || vocabulary_names_gene_ids(edge->corner);
}

static bool has_samples_in_columns(const survey *seen, layout *found, size_t gene_columns)
{
    if (!found->header)
        return false;
    margins edge = {.corner = found->row_names ? "" : found->header->cells};
    edge.name_count = survey_cells(found->header, edge.names);
    edge.label_count = survey_labels(seen, found, edge.labels);
    size_t roles[SUMMARY_ROLES];
    summary_names_detect(edge.names, edge.name_count, roles);
    /* The variants of summary statistics stay in their rows. */
    seen->run->rows_are_variants = summary_names_suffice(roles);
    if (seen->run->rows_are_variants)
        return false;
    if (are_mostly(edge.names, edge.name_count, vocabulary_is_sample_id) ||
        count_matches(edge.labels, edge.label_count, is_count_summary))
        return true;
    if (are_mostly(edge.names, edge.name_count, vocabulary_is_gene_id) ||
        are_mostly(edge.labels, edge.label_count, vocabulary_is_sample_id))
        return false;
    bool all_numbers = is_all_numbers(seen, found, gene_columns);
    if (are_mostly(edge.labels, edge.label_count, vocabulary_is_gene_id) ||
        (all_numbers &&
         (found->name_column || found->names_by_place || corner_means_matrix(seen, &edge))))
        return true;
    bool names_genes = vocabulary_names_gene_ids(edge.corner) ||
                       count_matches(edge.names, edge.name_count, vocabulary_names_gene_ids) > 1;
    bool names_sites =
        count_matches(edge.names, edge.name_count, vocabulary_names_gene_details) > 2;
    if (names_sites || (names_genes && !survey_repeats(edge.labels, edge.label_count)) ||
        (all_numbers && are_gene_symbols(edge.labels, edge.label_count)))
        found->doubtful_from = 1;
    else if (all_numbers && !*edge.corner && !seen->numeric[0])
        found->doubtful_from = found->width > MANY_ROWS ? found->width : MANY_ROWS;
    return false;
}

/* Columns of numbers, and then one of distinct genes. */
static bool has_genes_last(const survey *seen, const layout *found)
{
    if (!found->header || found->row_names || found->width < 3 ||
        found->header->count != found->width || vocabulary_names_sample_ids(found->header->cells))
        return false;
    size_t last = found->width - 1;
    for (size_t column = 0; column < last && column < SEEN_COLUMNS; column++)
        if (!seen->numeric[column] ||
            vocabulary_names_gene_details(cell_at(found->header->cells, column)))
            return false;
    const char *labels[LAYOUT_MOST_RECORDS];
    size_t count = 0;
    for (size_t i = found->first_data; i < seen->count; i++)
        if (survey_is_row(seen, i) && seen->records[i].count == found->width)
            labels[count++] = cell_at(seen->records[i].cells, last);
    bool is_named = vocabulary_names_gene_ids(cell_at(found->header->cells, last)) && count >= 3 &&
                    !count_matches(labels, count, number_is_readable);
    return !survey_repeats(labels, count) &&
           (is_named || count_matches(labels, count, is_count_summary) ||
            are_mostly(labels, count, vocabulary_is_gene_id));
}

bool orientation_choose(const survey *seen, layout *found)
{
    const ingest_options *options = &seen->run->options;
    size_t gene_columns = options->gene_columns;
    if (!has_bed_header(found))
        found->names_last = !gene_columns && has_genes_last(seen, found);
    else if (gene_columns ? gene_columns > BED_NAME_COLUMN : has_bed_ids(seen, found))
        found->name_column = BED_NAME_COLUMN;
    else
        found->names_by_place = !gene_columns || gene_columns == BED_NAME_COLUMN;
    if (!gene_columns)
        gene_columns = found->names_last ? 1 : count_gene_columns(seen, found);
    bool in_columns = options->orientation ? option_is(options->orientation, "samples-in-columns")
                                           : options->gene_columns || found->names_last ||
                                                 has_samples_in_columns(seen, found, gene_columns);
    reading_detect(seen->run, "orientation", in_columns ? "samples-in-columns" : "samples-in-rows");
    if (!in_columns)
        return true;
    found->gene_columns = gene_columns;
    reading_detect_number(seen->run, "gene_columns", gene_columns);
    size_t named = found->header ? seen->shapes[found->first_data - 1].used + found->row_names : 0;
    if (found->header && named >= seen->most_used && !found->names_last)
        found->width = named;
    return gene_columns < found->width ||
           reading_refuse(seen->run, "no_rows",
                          "With samples in columns, the %zu columns of gene ids leave none for "
                          "samples. Check gene_columns and delimiter.",
                          gene_columns);
}
