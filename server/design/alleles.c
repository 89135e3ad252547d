#include "design/alleles.h"

#include "design/parts.h"

column_alleles alleles_of_column(const design *built, size_t column)
{
    if (built->variants)
        return (column_alleles){.other = built->variants[column].other_allele, .are_copies = true};
    const variable *item = &built->candidates.items[design_candidate_term(built, column).variable];
    table_column source = frame_describe(&built->view, item->column);
    bool is_indicator = item->code->kind == CODING_FACTOR || item->code->kind == CODING_INDICATOR;
    return (column_alleles){
        .is_in_dataset = frame_side_of(&built->view, item->column) == DATASET,
        .table_column = item->column,
        .other = source.other_allele,
        .are_copies = source.type == TABLE_GENOTYPE && !is_indicator && !item->code->transform,
        .are_counts = is_indicator || (source.minimum >= 0 && !item->code->transform),
    };
}

size_t alleles_first_column(const design *built, size_t candidate)
{
    return built->data.first_column ? built->data.first_column[candidate] : candidate;
}
