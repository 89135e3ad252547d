/* The inflation factor is the median of z^2 over its value under the null hypothesis. Of m
 * independent variants it has the standard error 2.33 / sqrt(m). The variants come from the whole
 * data set and lie far apart, so a few true signals cannot move it. */
#include "design/inflation.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "design/parts.h"
#include "parni/associations.h"
#include "parni/kinship.h"

enum {
    FEWEST_VARIANTS = 200,
    MOST_VARIANTS = 1000,
    MOST_VALUES = 20000000, /* of rows times variants, as far as FEWEST_VARIANTS allows */
    FEWEST_CHROMOSOMES = 5,
    SPACING = 1000000 /* base pairs */
};
/* A polygenic trait has some inflation in any sample. */
static const double harmless = 1.1;

static bool is_common_variant(const table_column *column)
{
    return column->type == TABLE_GENOTYPE && column->chromosome && column->position > 0 &&
           fabs(column->mean - 1) <= 0.9;
}

/* Takes the first variant that will do in each of `wanted` equal stretches of the columns, and
 * reads no values. */
static size_t choose_variants(const table *data, size_t wanted, size_t *chosen)
{
    enum { MOST_TRIES = 50 };
    size_t count = 0, chromosomes = 0, columns = table_columns(data);
    table_column last = {.chromosome = ""};
    for (size_t part = 0; part < wanted; part++) {
        size_t first = part * columns / wanted, end = (part + 1) * columns / wanted;
        for (size_t index = first; index < end && index < first + MOST_TRIES; index++) {
            table_column column = table_describe(data, index);
            if (!is_common_variant(&column))
                continue;
            bool is_new = strcmp(column.chromosome, last.chromosome) != 0;
            if (!is_new && llabs(column.position - last.position) < SPACING)
                continue;
            chromosomes += is_new;
            chosen[count++] = index;
            last = column;
            break;
        }
    }
    return count >= FEWEST_VARIANTS / 2 && chromosomes >= FEWEST_CHROMOSOMES ? count : 0;
}

bool inflation_measure(const design *built, genomic_inflation *found)
{
    const table *data = built->view.tables[DATASET];
    size_t chosen[MOST_VARIANTS], wanted = MOST_VALUES / built->data.rows;
    wanted = wanted < FEWEST_VARIANTS ? FEWEST_VARIANTS
             : wanted > MOST_VARIANTS ? MOST_VARIANTS
                                      : wanted;
    *found = (genomic_inflation){0};
    size_t count =
        built->has_loci && built->data.response ? choose_variants(data, wanted, chosen) : 0;
    if (count == 0)
        return true;
    parni_column *columns = calloc(count, sizeof *columns);
    for (size_t j = 0; columns && j < count; j++) {
        table_column column = table_column_at(data, chosen[j]);
        columns[j] = table_core_column(&column);
    }
    parni_data sample = built->data;
    sample.candidates = count;
    sample.columns = columns;
    sample.first_column = NULL;
    parni_status status =
        columns ? parni_inflation_compute(&sample, &built->spec->settings, NULL, &found->factor)
                : PARNI_NO_MEMORY;
    found->variants = status == PARNI_OK ? count : 0;
    free(columns);
    return status != PARNI_NO_MEMORY;
}

/* One that the job would not be refused for. */
static const char *remedy(const design *built)
{
    bool has_components = built->related.components > 0;
    if (!parni_kinship_suits(built->spec->family))
        return has_components ? "This family takes no kinship, so leave out close relatives"
                              : "Add principal_components, and leave out close relatives";
    if (built->data.rows > PARNI_MOST_KINSHIP_ROWS)
        return "With this many people the remedies are principal_components, and regenie's .loco "
               "file as the offset";
    return has_components ? "Add kinship" : "Add kinship, or at least principal_components";
}

bool inflation_warn(const design *built, genomic_inflation found, warning_list *list)
{
    if (found.variants == 0 || !(found.factor > harmless + 3 * 2.33 / sqrt((double)found.variants)))
        return true;
    return warnings_add(list, "inflated_statistics",
                        "The score statistics are inflated across the genome: their median is %.2g "
                        "times what chance gives, in %zu variants. Relatives or ancestry do that, "
                        "and then give false signals; so does a very polygenic trait in a large "
                        "sample. %s.",
                        found.factor, found.variants, remedy(built));
}
