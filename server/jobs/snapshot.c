#include "jobs/snapshot.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "output.h"
#include "text.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "stored numbers are little-endian");

enum { LOCUS_STRINGS = 4, ESTIMATE_NUMBERS = 4, TRACE_NUMBERS = 5 };

static void add_string(output *out, const char *text)
{
    output_bytes(out, text ? text : "", text ? strlen(text) + 1 : 1);
}

blob snapshot_encode_variables(const design *built)
{
    output out = {0};
    unsigned char has_loci = design_has_loci(built);
    output_bytes(&out, &has_loci, 1);
    for (size_t j = 0; j < design_data(built)->candidates; j++) {
        design_variable variable = design_candidate(built, j);
        add_string(&out, variable.name);
        if (has_loci) {
            char position[24];
            snprintf(position, sizeof position, "%" PRId64, variable.position);
            add_string(&out, variable.chromosome);
            add_string(&out, variable.position >= 0 ? position : NULL);
            add_string(&out, variable.allele);
        }
    }
    if (!out.failed)
        return (blob){out.bytes, out.size};
    free(out.bytes);
    return (blob){0};
}

static const char *next_string(const char *text)
{
    return text + strlen(text) + 1;
}

bool snapshot_index_variables(blob variables, variable_names *list)
{
    const char *bytes = variables.bytes;
    size_t strings = 0;
    for (size_t i = 1; i < variables.size; i++)
        strings += !bytes[i];
    list->has_loci = variables.size && bytes[0];
    size_t each = list->has_loci ? LOCUS_STRINGS : 1;
    list->count = strings / each;
    list->starts = calloc(list->count + 1, sizeof *list->starts);
    const char *at = list->count ? bytes + 1 : NULL;
    for (size_t j = 0; list->starts && j < list->count; j++) {
        list->starts[j] = at;
        for (size_t k = 0; k < each; k++)
            at = next_string(at);
    }
    return list->starts != NULL;
}

json_t *snapshot_describe_variable(const variable_names *list, size_t candidate)
{
    const char *name = list->starts[candidate];
    if (!list->has_loci)
        return json_pack("{s:s}", "variable", name);
    const char *chromosome = next_string(name);
    const char *position = next_string(chromosome);
    const char *allele = next_string(position);
    return json_pack("{s:s,s:s?,s:o,s:s?}", "variable", name, "chromosome",
                     *chromosome ? chromosome : NULL, "position",
                     *position ? json_integer(strtoll(position, NULL, 10)) : json_null(), "allele",
                     *allele ? allele : NULL);
}

static blob allocate_numbers(size_t count, size_t width)
{
    unsigned char *bytes = malloc(1 + count * width);
    if (!bytes)
        return (blob){0};
    bytes[0] = (unsigned char)width;
    return (blob){bytes, 1 + count * width};
}

static size_t number_width(blob numbers)
{
    return *(const unsigned char *)numbers.bytes == sizeof(float) ? sizeof(float) : sizeof(double);
}

static size_t number_count(blob numbers)
{
    return numbers.size ? (numbers.size - 1) / number_width(numbers) : 0;
}

static void put_numbers(blob numbers, size_t first, const double *values, size_t count)
{
    size_t width = number_width(numbers);
    char *at = (char *)numbers.bytes + 1 + first * width;
    if (width == sizeof(double)) {
        memcpy(at, values, count * width);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        float narrow = (float)values[i];
        memcpy(at + i * sizeof narrow, &narrow, sizeof narrow);
    }
}

static double get_number(blob numbers, size_t index)
{
    const char *start = (const char *)numbers.bytes + 1;
    if (number_width(numbers) == sizeof(float)) {
        float narrow;
        memcpy(&narrow, start + index * sizeof narrow, sizeof narrow);
        return narrow;
    }
    double wide;
    memcpy(&wide, start + index * sizeof wide, sizeof wide);
    return wide;
}

/* A widened float would print with digits that mean nothing. */
static double get_tidy_number(blob numbers, size_t index)
{
    double value = get_number(numbers, index);
    if (number_width(numbers) == sizeof(double))
        return value;
    char text[24];
    snprintf(text, sizeof text, "%.7g", value);
    return strtod(text, NULL);
}

blob snapshot_encode_estimates(const parni_estimate *estimates, size_t count, bool exact)
{
    blob numbers =
        allocate_numbers(count * ESTIMATE_NUMBERS, exact ? sizeof(double) : sizeof(float));
    for (size_t j = 0; numbers.bytes && j < count; j++) {
        const parni_estimate *one = &estimates[j];
        double values[ESTIMATE_NUMBERS] = {one->mean, one->mcse, one->rhat, one->ess};
        put_numbers(numbers, j * ESTIMATE_NUMBERS, values, ESTIMATE_NUMBERS);
    }
    return numbers;
}

size_t snapshot_estimate_count(blob estimates)
{
    return number_count(estimates) / ESTIMATE_NUMBERS;
}

double snapshot_mean(blob estimates, size_t candidate)
{
    return get_number(estimates, candidate * ESTIMATE_NUMBERS);
}

parni_estimate snapshot_estimate(blob estimates, size_t candidate)
{
    size_t first = candidate * ESTIMATE_NUMBERS;
    return (parni_estimate){.mean = get_tidy_number(estimates, first),
                            .mcse = get_tidy_number(estimates, first + 1),
                            .rhat = get_tidy_number(estimates, first + 2),
                            .ess = get_tidy_number(estimates, first + 3)};
}

blob snapshot_encode_trace(const parni_record *record)
{
    size_t count;
    const parni_trace_point *points = parni_record_trace(record, &count);
    blob numbers = allocate_numbers(count * TRACE_NUMBERS, sizeof(double));
    for (size_t i = 0; numbers.bytes && i < count; i++) {
        const parni_trace_point *point = &points[i];
        double values[TRACE_NUMBERS] = {(double)point->iteration, point->log_posterior, point->size,
                                        point->slab_variance, point->shape};
        put_numbers(numbers, i * TRACE_NUMBERS, values, TRACE_NUMBERS);
    }
    return numbers;
}

size_t snapshot_trace_length(blob trace)
{
    return number_count(trace) / TRACE_NUMBERS;
}

parni_trace_point snapshot_trace_point(blob trace, size_t index)
{
    size_t first = index * TRACE_NUMBERS;
    return (parni_trace_point){.iteration = (uint64_t)get_number(trace, first),
                               .log_posterior = get_number(trace, first + 1),
                               .size = get_number(trace, first + 2),
                               .slab_variance = get_number(trace, first + 3),
                               .shape = get_number(trace, first + 4)};
}

json_t *snapshot_describe_point(parni_trace_point point)
{
    return json_pack("{s:I,s:o,s:o,s:o,s:o}", "iteration", (json_int_t)point.iteration,
                     "log_posterior", json_finite(point.log_posterior), "size",
                     isfinite(point.size) ? json_integer(llround(point.size)) : json_null(),
                     "slab_variance", json_finite(point.slab_variance), "shape",
                     json_finite(point.shape));
}

json_t *snapshot_describe_rhat(double rhat)
{
    return json_finite(isinf(rhat) ? 1e6 : rhat);
}

json_t *snapshot_add_estimate(json_t *object, const char *mean_name, parni_estimate estimate)
{
    if (json_object_set_new(object, mean_name, json_finite(estimate.mean)) == 0 &&
        json_object_set_new(object, "mcse", json_finite(estimate.mcse)) == 0 &&
        json_object_set_new(object, "rhat", snapshot_describe_rhat(estimate.rhat)) == 0 &&
        json_object_set_new(object, "ess", json_finite(estimate.ess)) == 0)
        return object;
    json_decref(object);
    return NULL;
}
