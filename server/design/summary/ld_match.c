#include "design/summary/ld_match.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "bytes.h"
#include "table/chromosome.h"

typedef struct ld_place {
    int64_t position;
    size_t column;
} ld_place;

static int compare_places(const void *left, const void *right)
{
    const ld_place *a = left;
    const ld_place *b = right;
    if (a->position != b->position)
        return a->position < b->position ? -1 : 1;
    return (a->column > b->column) - (a->column < b->column);
}

bool ld_index_build(ld_index *index, const ld_source *source, int64_t first, int64_t last)
{
    *index = (ld_index){.source = source};
    bytes found = {0};
    bool ok = bytes_reserve(&found, sizeof(ld_place));
    for (size_t j = source->first; ok && first <= last && j < source->end; j++) {
        table_column column = table_describe(source->data, j);
        if (column.position >= first && column.position <= last && column.chromosome &&
            ld_source_is_variant(source, &column))
            ok = bytes_append(&found, &(ld_place){column.position, j}, sizeof(ld_place));
    }
    index->places = (ld_place *)found.data;
    index->count = found.length / sizeof(ld_place);
    if (ok)
        qsort(index->places, index->count, sizeof *index->places, compare_places);
    return ok;
}

void ld_index_free(ld_index *index)
{
    free(index->places);
}

size_t ld_index_count_on(const ld_index *index, const char *chromosome)
{
    size_t count = 0;
    for (size_t i = 0; i < index->count; i++)
        count += chromosome_shares_positions(
            table_describe(index->source->data, index->places[i].column).chromosome, chromosome);
    return count;
}

/* Only single bases are looked for on the other strand. */
static bool are_complementary(const char *one, const char *other)
{
    static const char bases[] = "ACGT";
    const char *place = *one && !one[1] ? strchr(bases, toupper((unsigned char)*one)) : NULL;
    return place && *other && !other[1] &&
           toupper((unsigned char)*other) == bases[3 - (place - bases)];
}

static bool are_equal(const char *one, const char *other)
{
    return strcasecmp(one, other) == 0;
}

bool alleles_are_palindromic(const char *one, const char *other)
{
    return one && other && are_complementary(one, other);
}

/* An allele that a file leaves out fits any, but one pair must be there and fit. */
static bool fit(bool (*agree)(const char *, const char *), const summary_variant *variant,
                const char *first, const char *second)
{
    bool has_first = first != NULL;
    bool has_second = variant->other_allele && second;
    return (has_first || has_second) && (!has_first || agree(variant->effect_allele, first)) &&
           (!has_second || agree(variant->other_allele, second));
}

static allele_relation relate(const summary_variant *variant, const table_column *column)
{
    const char *counted = column->counted_allele;
    const char *other = column->other_allele;
    if (!variant->effect_allele || (!counted && !other))
        return ALLELES_UNKNOWN;
    if (fit(are_equal, variant, counted, other))
        return ALLELES_SAME;
    if (fit(are_equal, variant, other, counted))
        return ALLELES_SWAPPED;
    if (!variant->other_allele || !counted || !other)
        return ALLELES_DIFFER;
    if (fit(are_complementary, variant, counted, other))
        return ALLELES_SAME_ON_OTHER_STRAND;
    return fit(are_complementary, variant, other, counted) ? ALLELES_SWAPPED_ON_OTHER_STRAND
                                                           : ALLELES_DIFFER;
}

/* Of several at the position, the one whose alleles fit most plainly, and then the one of its id.
 */
static ld_match find_by_position(const ld_index *index, const summary_variant *variant,
                                 const char *id)
{
    ld_match best = {TABLE_NONE, ALLELES_UNKNOWN, .by_position = true};
    size_t low = 0;
    for (size_t high = index->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (index->places[middle].position < variant->position)
            low = middle + 1;
        else
            high = middle;
    }
    for (; variant->chromosome && low < index->count &&
           index->places[low].position == variant->position;
         low++) {
        table_column column = table_describe(index->source->data, index->places[low].column);
        if (!chromosome_shares_positions(column.chromosome, variant->chromosome))
            continue;
        allele_relation alleles = relate(variant, &column);
        if (alleles == ALLELES_DIFFER && best.column == TABLE_NONE) {
            best.alleles = alleles;
        } else if (best.column == TABLE_NONE || alleles < best.alleles ||
                   (alleles == best.alleles && id && !strcmp(id, column.name))) {
            best.column = index->places[low].column;
            best.alleles = alleles;
        }
    }
    return best;
}

ld_match ld_index_find(const ld_index *index, const summary_variant *variant, const char *id)
{
    const ld_source *source = index->source;
    ld_match found = find_by_position(index, variant, id);
    size_t named = found.column == TABLE_NONE && id ? table_find(source->data, id) : TABLE_NONE;
    if (named < source->first || named >= source->end)
        return found;
    table_column column = table_describe(source->data, named);
    if (!ld_source_is_variant(source, &column))
        return found;
    allele_relation alleles = relate(variant, &column);
    return (ld_match){
        .column = alleles == ALLELES_DIFFER ? TABLE_NONE : named,
        .alleles = alleles,
        .moved =
            variant->position >= 0 && column.position >= 0 && variant->position != column.position,
    };
}
