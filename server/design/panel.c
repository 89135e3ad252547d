#include "design/panel.h"

#include <stdlib.h>
#include <strings.h>

#include "table/chromosome.h"

/* Sex would make people look related on X and Y. */
static bool is_autosomal(const panel *genotypes, const table_column *column)
{
    if (genotypes->is_plain)
        return column->type == TABLE_NUMERIC && column->role == TABLE_VARIABLE &&
               column->minimum == 0 && column->maximum == 2;
    if (column->type != TABLE_GENOTYPE || !column->chromosome)
        return column->type == TABLE_GENOTYPE;
    const char *name = chromosome_plain(column->chromosome, genotypes->has_human_codes);
    return strcasecmp(name, "X") != 0 && strcasecmp(name, "Y") != 0 && strcasecmp(name, "MT") != 0;
}

static bool is_on(const panel *genotypes, const char *own, const char *wanted)
{
    bool human = genotypes->has_human_codes;
    return own && !strcasecmp(chromosome_plain(own, human), chromosome_plain(wanted, human));
}

void panel_survey(panel *genotypes)
{
    const char *first = NULL;
    genotypes->is_plain = true;
    for (size_t index = 0; genotypes->is_plain && index < table_columns(genotypes->data); index++)
        genotypes->is_plain = table_describe(genotypes->data, index).type != TABLE_GENOTYPE;
    genotypes->has_human_codes = chromosome_has_human_codes(genotypes->data);
    genotypes->autosomal = 0;
    genotypes->has_one_chromosome = true;
    for (size_t index = 0; index < table_columns(genotypes->data); index++) {
        table_column column = table_describe(genotypes->data, index);
        if (!is_autosomal(genotypes, &column))
            continue;
        genotypes->autosomal++;
        first = first ? first : column.chromosome;
        genotypes->has_one_chromosome &= first && is_on(genotypes, column.chromosome, first);
    }
    genotypes->has_chromosomes = first != NULL;
    genotypes->variants =
        genotypes->autosomal < MOST_PANEL_VARIANTS ? genotypes->autosomal : MOST_PANEL_VARIANTS;
}

/* `columns` may be NULL. */
static size_t gather(const panel *genotypes, const char *chromosome, parni_column *columns)
{
    size_t seen = 0, used = 0, count = 0;
    for (size_t index = 0; index < table_columns(genotypes->data); index++) {
        table_column column = table_describe(genotypes->data, index);
        if (!is_autosomal(genotypes, &column) ||
            seen++ * genotypes->variants < used * genotypes->autosomal)
            continue;
        used++;
        if (chromosome && !is_on(genotypes, column.chromosome, chromosome))
            continue;
        if (columns) {
            column = table_column_at(genotypes->data, index);
            columns[count] = table_core_column(&column);
        }
        count++;
    }
    return count;
}

size_t panel_count_on(const panel *genotypes, const char *chromosome)
{
    return gather(genotypes, chromosome, NULL);
}

bool panel_list(const panel *genotypes, const char *chromosome, parni_data *variants)
{
    parni_column *columns = calloc(genotypes->variants + 1, sizeof *columns);
    *variants = (parni_data){.rows = genotypes->row_count,
                             .candidates = columns ? gather(genotypes, chromosome, columns) : 0,
                             .columns = columns,
                             .row_index = genotypes->rows,
                             .source_rows = table_rows(genotypes->data)};
    return columns != NULL;
}
