#include "design/summary/summary_hits.h"

#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "design/summary/ld_match.h"
#include "design/summary/summary_rows.h"
#include "table/chromosome.h"

enum { MOST_CHROMOSOMES = 1000 };

typedef struct hit_search {
    summary_table *file;
    const job_spec *spec;
    double least_z;
    ld_source source;
    ld_index index;
    bytes *chromosomes;
    chromosome_hits *current;
    const char *spelling; /* that led to it */
} hit_search;

/* The z-score whose two-sided p-value this is, by bisection. */
static double z_of(double p_value)
{
    double low = 0;
    double high = 40;
    for (int step = 0; step < 60; step++)
        *(erfc((low + high) / 2 / M_SQRT2) > p_value ? &low : &high) = (low + high) / 2;
    return high;
}

static bool turn_to(hit_search *search, const char *spelling, failure *why)
{
    chromosome_hits *all = (chromosome_hits *)search->chromosomes->data;
    size_t count = search->chromosomes->length / sizeof *all;
    const char *plain = chromosome_plain(spelling, true);
    size_t place = 0;
    while (place < count && strcasecmp(chromosome_plain(all[place].chromosome, true), plain) != 0)
        place++;
    if (place == MOST_CHROMOSOMES)
        return failure_set(why, 422, "invalid_spec",
                           "loci: the column \"%.200s\" has more than %d chromosomes. Name the "
                           "right one in summary.chromosome_column.",
                           search->file->columns[SUMMARY_CHROMOSOME].name, MOST_CHROMOSOMES);
    if (place == count &&
        !bytes_append(search->chromosomes, &(chromosome_hits){.chromosome = spelling}, sizeof *all))
        return failure_no_memory(why);
    search->current = (chromosome_hits *)search->chromosomes->data + place;
    search->spelling = spelling;
    return true;
}

static bool is_in_ld(hit_search *search, const summary_variant *variant)
{
    char name[SUMMARY_NAME_SIZE];
    return (search->source.is_matrix && !search->source.matrix.has_names) ||
           ld_index_find(&search->index, variant,
                         summary_table_name(search->file, variant, false, name))
                   .column != TABLE_NONE;
}

static bool take_row(hit_search *search, size_t row, failure *why)
{
    summary_table *file = search->file;
    const job_spec *spec = search->spec;
    summary_hit hit = {row, summary_table_position(file, row), summary_table_z(file, row)};
    const char *chromosome = summary_table_chromosome(file, row);
    if (!chromosome || hit.position < 0 || isnan(hit.z))
        return true;
    if (chromosome != search->spelling && !turn_to(search, chromosome, why))
        return false;
    bool is_significant = fabs(hit.z) > search->least_z;
    bool has_filters = spec->min_maf > 0 || spec->min_mac > 0 || spec->min_info > 0;
    summary_variant variant = {0};
    if (is_significant || has_filters)
        variant = summary_table_read(file, row);
    if (has_filters && summary_variant_filter(&variant, spec) != SUMMARY_PASSES)
        return true;
    search->current->variants++;
    if (is_significant && !is_in_ld(search, &variant))
        search->current->not_in_ld++;
    else if (is_significant)
        return bytes_append(&search->current->hits, &hit, sizeof hit) || failure_no_memory(why);
    return true;
}

bool summary_hits_find(summary_table *file, const table *ld, const job_spec *spec, double p_value,
                       bytes *chromosomes, failure *why)
{
    hit_search search = {file, spec, z_of(p_value), .chromosomes = chromosomes};
    size_t rows = table_rows(file->data);
    uint8_t *excluded = calloc(rows, 1);
    bool ok = (excluded || failure_no_memory(why)) && ld_source_open(&search.source, ld, why) &&
              summary_rows_mark(file, spec->exclude, "exclude", excluded, 1, why) &&
              (ld_index_build(&search.index, &search.source, 0, spec->ld.match ? -1 : INT64_MAX) ||
               failure_no_memory(why));
    for (size_t row = 0; ok && row < rows; row++)
        ok = excluded[row] || !summary_table_is_variant(file, row) || take_row(&search, row, why);
    ld_index_free(&search.index);
    free(excluded);
    return ok && (!file->out_of_memory || failure_no_memory(why));
}

void summary_hits_free(bytes *chromosomes)
{
    chromosome_hits *all = (chromosome_hits *)chromosomes->data;
    for (size_t i = 0; i < chromosomes->length / sizeof *all; i++)
        bytes_free(&all[i].hits);
    bytes_free(chromosomes);
}
