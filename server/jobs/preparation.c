#include "jobs/preparation.h"

#include <stdlib.h>
#include <string.h>

#include "design/alleles.h"
#include "design/relatedness.h"

typedef struct components {
    size_t variants;
    double values[]; /* the eigenvalues, and then the vectors */
} components;

static void *make_components(void *context, size_t *bytes, failure *why)
{
    const setup *job = context;
    const relatedness *related = design_relatedness(job->plan->design);
    size_t count = related->components;
    *bytes = sizeof(components) + count * (1 + related->ancestry.row_count) * sizeof(double);
    components *made = malloc(*bytes);
    parni_data variants = {0};
    parni_error error = {0};
    parni_status status = PARNI_NO_MEMORY;
    if (made && panel_list(&related->ancestry, NULL, &variants)) {
        parni_components out = {count, made->values, .vectors = made->values + count};
        status = parni_components_compute(&variants, job->interrupt, &out, &error);
        made->variants = out.variants;
    }
    free((void *)variants.columns);
    if (setup_check(job, status, &error, why))
        return made;
    free(made);
    return NULL;
}

static bool find_components(setup *job, adjustment *found, failure *why)
{
    static const work_kind kind = {"principal_components", make_components, free};
    const panel *genotypes = &design_relatedness(job->plan->design)->ancestry;
    work_key key = work_key_add_text((work_key){0}, genotypes->dataset);
    key = work_key_add(key, genotypes->rows, genotypes->row_count * sizeof *genotypes->rows);
    key = work_key_add(key, &found->components, sizeof found->components);
    components *taken = shared_work_take(job->shelf, &kind, key, job, job->interrupt, why);
    if (!taken)
        return false;
    found->component_variants = taken->variants;
    memcpy(found->values, taken->values, found->components * (1 + found->rows) * sizeof(double));
    shared_work_return(job->shelf, &kind, taken);
    return true;
}

typedef struct mixed_job {
    setup *job;
    parni_data data; /* the design's, with the components that `fixed` points to */
    job_kinship *source;
    const double **fixed;
} mixed_job;

typedef struct null_model {
    parni_polygenic fit;
    double predictor[];
} null_model;

static void *make_null_model(void *context, size_t *bytes, failure *why)
{
    const mixed_job *mixed = context;
    const setup *job = mixed->job;
    *bytes = sizeof(null_model) + mixed->data.rows * sizeof(double);
    null_model *made = calloc(1, *bytes);
    parni_error error = {0};
    parni_status status = PARNI_NO_MEMORY;
    if (made) {
        made->fit.predictor = made->predictor;
        status = parni_polygenic_fit(&mixed->data, &job->plan->spec->settings,
                                     mixed->source->kinship, job->interrupt, &made->fit, &error);
    }
    if (setup_check(job, status, &error, why))
        return made;
    free(made);
    return NULL;
}

/* The loci of one chromosome have the same null model. */
static work_key null_model_key(const mixed_job *mixed)
{
    const parni_data *data = &mixed->data;
    const parni_settings *settings = &mixed->job->plan->spec->settings;
    const double *vectors[] = {data->response, data->event, data->offset, data->entry};
    work_key key = work_key_add_text(mixed->source->key, settings->ties);
    key = work_key_add(key, &settings->standardize, sizeof settings->standardize);
    key = work_key_add(key, data->strata, data->rows * sizeof *data->strata);
    for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++)
        key = work_key_add(key, vectors[i], data->rows * sizeof(double));
    for (size_t c = 0; c < data->fixed_columns; c++)
        key = work_key_add(key, data->fixed[c], data->rows * sizeof(double));
    return key;
}

static bool find_null_model(mixed_job *mixed, adjustment *found, failure *why)
{
    static const work_kind kind = {"null_model", make_null_model, free};
    setup *job = mixed->job;
    null_model *taken =
        shared_work_take(job->shelf, &kind, null_model_key(mixed), mixed, job->interrupt, why);
    if (!taken)
        return false;
    found->kinship_variants = mixed->source->variants;
    found->converged = taken->fit.converged;
    found->variance = taken->fit.variance;
    found->heritability = taken->fit.heritability;
    found->standard_error = taken->fit.standard_error;
    memcpy(adjustment_predictor(found), taken->predictor, found->predictors * sizeof(double));
    shared_work_return(job->shelf, &kind, taken);
    return true;
}

static bool whiten(mixed_job *mixed, const adjustment *found, parni_whitened **whitened,
                   failure *why)
{
    const setup *job = mixed->job;
    parni_polygenic fit = {.variance = found->variance,
                           .heritability = found->heritability,
                           .predictor = adjustment_predictor(found)};
    parni_error error = {0};
    parni_status status =
        parni_whitened_create(&mixed->data, &job->plan->spec->settings, mixed->source->kinship,
                              &fit, job->interrupt, whitened, &error);
    mixed->data.whitened = *whitened;
    return setup_check(job, status, &error, why);
}

static bool test_columns(const mixed_job *mixed, parni_association *out, failure *why)
{
    const parni_data *data = &mixed->data;
    size_t count = data->first_column ? data->first_column[data->candidates] : data->candidates;
    parni_error error = {0};
    parni_status status = parni_associations_compute(data, &mixed->job->plan->spec->settings, NULL,
                                                     count, mixed->job->interrupt, out, &error);
    return setup_check(mixed->job, status, &error, why);
}

/* No request could afford to whiten the candidates again. */
static bool keep_tests(const mixed_job *mixed, adjustment *found, failure *why)
{
    size_t count = alleles_first_column(mixed->job->plan->design, mixed->data.candidates);
    parni_association *tests = calloc(count, sizeof *tests);
    bool ok = tests ? test_columns(mixed, tests, why) : failure_no_memory(why);
    if (ok)
        adjustment_set_tests(found, tests, count);
    free(tests);
    return ok;
}

/* The design gets its components only with the whole adjustment, since others may be reading it.
 * Meanwhile the job's data point to those that were found. */
static bool estimate(mixed_job *mixed, adjustment *found, parni_whitened **whitened, failure *why)
{
    size_t count = mixed->data.fixed_columns;
    mixed->fixed = (const double **)calloc(count + 1, sizeof *mixed->fixed);
    if (!found || !mixed->fixed)
        return failure_no_memory(why);
    for (size_t c = 0, first = count - found->components; c < count; c++)
        mixed->fixed[c] = c < first ? mixed->data.fixed[c]
                                    : adjustment_vectors(found) + (c - first) * found->rows;
    mixed->data.fixed = mixed->fixed;
    return (found->components == 0 || find_components(mixed->job, found, why)) &&
           (!mixed->job->plan->spec->kinship ||
            ((mixed->source = kinship_take(mixed->job, why)) &&
             find_null_model(mixed, found, why) && whiten(mixed, found, whitened, why)));
}

static bool adjust(mixed_job *mixed, parni_whitened **whitened, failure *why)
{
    job_plan *plan = mixed->job->plan;
    adjustment *found = adjustment_create(plan->design);
    bool ok =
        estimate(mixed, found, whitened, why) && (!*whitened || keep_tests(mixed, found, why));
    if (ok)
        adjustment_seal(found);
    ok = ok && plan_adopt(plan, adjustment_bytes(found), why);
    free(found);
    return ok;
}

static void finish(const mixed_job *mixed)
{
    kinship_return(mixed->job, mixed->source);
    free((void *)mixed->fixed);
}

bool preparation_run(setup *job, parni_whitened **whitened, failure *why)
{
    const adjustment *known = atomic_load(&job->plan->adjustment);
    mixed_job mixed = {job, .data = *design_data(job->plan->design)};
    bool ok = true;
    *whitened = NULL;
    if (!known && adjustment_is_needed(job->plan->spec))
        ok = adjust(&mixed, whitened, why);
    else if (known && known->variance > 0)
        ok = (mixed.source = kinship_take(job, why)) && whiten(&mixed, known, whitened, why);
    finish(&mixed);
    if (!ok) {
        parni_whitened_free(*whitened);
        *whitened = NULL;
    }
    return ok;
}

bool preparation_test(setup *job, const size_t *columns, size_t count, parni_association *out,
                      failure *why)
{
    mixed_job mixed = {job, .data = *design_data(job->plan->design)};
    parni_column *chosen = calloc(count + 1, sizeof *chosen);
    if (!chosen)
        return failure_no_memory(why);
    for (size_t i = 0; i < count; i++)
        chosen[i] = mixed.data.columns[columns[i]];
    mixed.data.columns = chosen;
    mixed.data.candidates = count;
    mixed.data.first_column = NULL;
    parni_whitened *whitened = NULL;
    adjustment *found = adjustment_create(job->plan->design);
    bool ok = estimate(&mixed, found, &whitened, why) && test_columns(&mixed, out, why);
    finish(&mixed);
    parni_whitened_free(whitened);
    free(found);
    free(chosen);
    return ok;
}
