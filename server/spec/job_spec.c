#include "spec/job_spec.h"

#include "text.h"

size_t spec_joined_tables(const job_spec *spec)
{
    size_t joins = 0;
    while (joins < MOST_JOINS && spec->joins[joins].dataset)
        joins++;
    return 1 + joins;
}

const char *spec_table_id(const job_spec *spec, size_t index)
{
    size_t joined = spec_joined_tables(spec);
    const char *related = spec->ld.dataset ? spec->ld.dataset : spec->kinship;
    if (index == joined && related)
        return related;
    if (index >= joined)
        return index == joined + (related != NULL) ? spec->prior_weights.dataset : NULL;
    return index == 0 ? spec->dataset : spec->joins[index - 1].dataset;
}

const char *spec_table_path(size_t index)
{
    static const char *const paths[] = {"dataset",
                                        "phenotypes",
                                        "more_phenotypes[0]",
                                        "more_phenotypes[1]",
                                        "more_phenotypes[2]",
                                        "more_phenotypes[3]",
                                        "more_phenotypes[4]",
                                        "more_phenotypes[5]"};
    _Static_assert(COUNT_OF(paths) == 1 + MOST_JOINS, "Each table needs a path");
    return paths[index];
}
