#include "spec/job_spec.h"

#include "text.h"

const char *spec_table_id(const job_spec *spec, size_t index)
{
    if (index >= MOST_TABLES)
        return NULL;
    if (index == 1 && spec->ld.dataset)
        return spec->ld.dataset;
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
    _Static_assert(COUNT_OF(paths) == MOST_TABLES, "Each table needs a path");
    return paths[index];
}
