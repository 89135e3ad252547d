#include "jobs/adjustment.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "design/alleles.h"
#include "design/relatedness.h"
#include "text.h"

enum { VERSION = 1, TEST_VALUES = 5 };

double *adjustment_eigenvalues(const adjustment *found)
{
    return (double *)found->values;
}

double *adjustment_vectors(const adjustment *found)
{
    return adjustment_eigenvalues(found) + found->components;
}

double *adjustment_predictor(const adjustment *found)
{
    return adjustment_vectors(found) + found->components * found->rows;
}

static double *test_values(const adjustment *found)
{
    return adjustment_predictor(found) + found->predictors;
}

bool adjustment_is_needed(const job_spec *spec)
{
    return spec->kinship || spec->principal_components > 0;
}

static size_t size_of(const adjustment *found)
{
    return sizeof *found + (found->components * (1 + found->rows) + found->predictors +
                            TEST_VALUES * found->tested_columns) *
                               sizeof(double);
}

/* With every test. */
static adjustment outline(const design *built)
{
    const relatedness *related = design_relatedness(built);
    const parni_data *data = design_data(built);
    return (adjustment){.version = VERSION,
                        .rows = data->rows,
                        .components = related->components,
                        .predictors = related->kinship.data ? data->rows : 0,
                        .tested_columns = related->kinship.data
                                              ? alleles_first_column(built, data->candidates)
                                              : 0};
}

size_t adjustment_room(const design *built)
{
    adjustment largest = outline(built);
    return size_of(&largest);
}

adjustment *adjustment_create(const design *built)
{
    adjustment *found = calloc(1, adjustment_room(built));
    if (found) {
        *found = outline(built);
        found->tested_columns = 0;
    }
    return found;
}

void adjustment_set_tests(adjustment *found, const parni_association *tests, size_t count)
{
    found->tested_columns = count;
    for (size_t c = 0; c < count; c++) {
        const parni_association *test = &tests[c];
        const double values[TEST_VALUES] = {test->mean, test->effect, test->standard_error, test->z,
                                            test->log_p};
        memcpy(test_values(found) + c * TEST_VALUES, values, sizeof values);
    }
}

parni_association *adjustment_tests(const adjustment *found)
{
    parni_association *tests = calloc(found->tested_columns + 1, sizeof *tests);
    for (size_t c = 0; tests && c < found->tested_columns; c++) {
        const double *values = test_values(found) + c * TEST_VALUES;
        tests[c] = (parni_association){.mean = values[0],
                                       .effect = values[1],
                                       .standard_error = values[2],
                                       .z = values[3],
                                       .log_p = values[4]};
    }
    return tests;
}

static uint32_t checksum_of(const adjustment *found)
{
    size_t start = offsetof(adjustment, rows);
    return (uint32_t)crc32_z(0, (const Bytef *)found + start, size_of(found) - start);
}

void adjustment_seal(adjustment *found)
{
    found->checksum = checksum_of(found);
}

blob adjustment_bytes(const adjustment *found)
{
    return (blob){(void *)found, size_of(found)};
}

static bool is_sound(const adjustment *found, size_t size, const design *built)
{
    adjustment expected = outline(built);
    return found->version == VERSION && found->rows == expected.rows &&
           found->components == expected.components && found->predictors == expected.predictors &&
           found->tested_columns == (found->variance > 0 ? expected.tested_columns : 0) &&
           size == size_of(found) && found->checksum == checksum_of(found);
}

adjustment *adjustment_read(blob stored, const design *built, failure *why)
{
    adjustment *found = calloc(1, sizeof *found + stored.size);
    if (!found) {
        failure_no_memory(why);
        return NULL;
    }
    if (stored.size > 0)
        memcpy(found, stored.bytes, stored.size);
    if (is_sound(found, stored.size, built))
        return found;
    failure_core(why, found->version > VERSION ? PARNI_NEWER_CHECKPOINT : PARNI_BAD_CHECKPOINT,
                 NULL);
    free(found);
    return NULL;
}

static json_t *describe_components(const adjustment *found)
{
    json_t *eigenvalues = json_array();
    for (size_t k = 0; k < found->components; k++)
        json_array_append_new(eigenvalues, json_real(adjustment_eigenvalues(found)[k]));
    return json_pack("{s:I,s:o}", "variants", (json_int_t)found->component_variants, "eigenvalues",
                     eigenvalues);
}

static json_t *describe_kinship(const adjustment *found)
{
    return json_pack("{s:o,s:o,s:o,s:o}", "variants",
                     found->kinship_variants ? json_integer((json_int_t)found->kinship_variants)
                                             : json_null(),
                     "heritability", json_finite(found->heritability), "standard_error",
                     json_finite(found->standard_error), "variance", json_finite(found->variance));
}

json_t *adjustment_describe(const adjustment *found, const design *built)
{
    json_t *report = design_to_json(built);
    json_t *components = json_object_get(report, "principal_components");
    json_t *kinship = json_object_get(report, "kinship");
    if ((!components || json_object_update_new(components, describe_components(found)) == 0) &&
        (!kinship || json_object_update_new(kinship, describe_kinship(found)) == 0))
        return report;
    json_decref(report);
    return NULL;
}

bool adjustment_warn(const adjustment *found, warning_list *list)
{
    return (found->variance > 0 ||
            warnings_add(list, "no_polygenic_variance",
                         "The polygenic variance is estimated as 0, so the job has the exact "
                         "likelihood of one without kinship.")) &&
           (found->converged ||
            warnings_add(list, "polygenic_not_converged",
                         "The estimate of the polygenic variance did not settle, or the "
                         "heritability reached 1, so the correction "
                         "for relatives may be too weak or too strong. That happens with very few "
                         "people, cases or events, with duplicated samples, and with a matrix that "
                         "is no covariance."));
}
