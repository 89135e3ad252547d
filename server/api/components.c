/* GET /v1/jobs/{id}/principal-components: a row for each analysed sample. */
#include "api/posterior.h"
#include "api/withhold.h"
#include "design/parts.h"
#include "design/relatedness.h"
#include "text.h"

static json_t *sample_item(void *context, size_t row)
{
    const design *built = context;
    const relatedness *related = &built->related;
    const frame *view = &built->view;
    char buffer[TABLE_TEXT_SIZE];
    size_t own = view->row_of[DATASET][row];
    json_t *item = json_pack("{s:I,s:o}", "row", (json_int_t)own + 1, "sample",
                             json_text(frame_id(view, row, buffer)));
    for (size_t k = 0; k < related->components; k++)
        item =
            with_member(item, related->names[k], json_real(related->vectors[k * view->rows + row]));
    return item;
}

static bool reply_components(request *call, job_plan *plan, failure *why)
{
    const relatedness *related = design_relatedness(plan->design);
    bool withheld;
    if (related->components == 0)
        return failure_set(why, 409, "no_components",
                           "The job has no principal components. Submit one with "
                           "\"principal_components\": 10, for example.");
    if (!withhold_applies(call, plan->spec, &withheld, why))
        return false;
    if (withheld)
        return failure_set(why, 403, "forbidden",
                           "The principal components are of single samples, and you may not see "
                           "the job's data. Ask its owner to share them.");
    if (!plan_require_adjustment(plan, why))
        return false;
    json_t *report = adjustment_describe(atomic_load(&plan->adjustment), plan->design);
    listing list = {.total = design_data(plan->design)->rows,
                    .item = sample_item,
                    .context = plan->design,
                    .name = "principal-components",
                    .extra = json_incref(json_object_get(report, "principal_components"))};
    json_decref(report);
    headings names = {0};
    headings_add_words(&names, "row sample");
    for (size_t k = 0; k < related->components; k++)
        headings_add_words(&names, related->names[k]);
    return reply_headed(call, list, &names, why);
}

bool api_principal_components(request *call, failure *why)
{
    job_plan *plan = plan_acquire(call->service, call->id, why);
    if (!plan)
        return withhold_from_refusal(call, why);
    bool ok = reply_components(call, plan, why);
    ok = plan_verify(plan, false, why) && ok;
    plan_release(plan);
    return ok;
}
