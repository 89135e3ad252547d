#include "spec.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tree.h"
#include "upload.h"

static json_t *read_spec(const char *path)
{
    if (!path)
        return allocated(json_object());
    json_error_t error;
    json_t *spec = strcmp(path, "-") == 0 ? json_loadf(stdin, JSON_REJECT_DUPLICATES, &error)
                                          : json_load_file(path, JSON_REJECT_DUPLICATES, &error);
    if (!spec && json_error_code(&error) == json_error_cannot_open_file)
        fail(EXIT_USAGE, "--spec: %s.", error.text);
    if (!spec)
        fail(EXIT_USAGE, "Line %d of %s is not JSON: %s.", error.line, path, error.text);
    if (!json_is_object(spec))
        fail(EXIT_USAGE, "%s must hold one JSON object.", path);
    return spec;
}

/* Where a spec has alternatives, the one in the options replaces the one in the file. */
static void drop_replaced(json_t *spec, const json_t *options)
{
    if (tree_get(options, "iterations"))
        json_object_del(spec, "stop");
    if (tree_get(options, "stop"))
        json_object_del(spec, "iterations");
    if (tree_get(options, "prior.inclusion"))
        json_object_del(tree_get(spec, "prior"), "inclusion");
}

/* `asked` goes from each coding to its columns. A later entry overrides an earlier one, so they
 * keep the order of their flags. */
static void add_recodes(json_t *spec, json_t *asked)
{
    json_t *earlier = tree_get(spec, "recode");
    if (json_is_object(earlier))
        tree_set(spec, "recode", json_pack("[O]", earlier));
    const char *coding;
    json_t *columns;
    json_object_foreach(asked, coding, columns)
    {
        tree_append(spec, "recode", json_pack("{sOss}", "columns", columns, "as", coding));
    }
}

static void add_dataset(const invocation *call, json_t *spec, const char *path, upload_order order)
{
    json_t *dataset = upload_or_find(call->daemon, order);
    tree_set(spec, path, json_string(tree_text(dataset, "id", "")));
    json_decref(dataset);
}

/* Each further table takes its place in the spec's more_phenotypes, which may say how to join it.
 */
static void add_phenotypes(const invocation *call, json_t *spec)
{
    const json_t *files = tree_get(call->given, "phenotypes");
    if (json_is_object(tree_get(spec, "more_phenotypes")))
        tree_set(spec, "more_phenotypes", json_pack("[O]", tree_get(spec, "more_phenotypes")));
    for (size_t i = 0; i < json_array_size(files); i++) {
        const char *file = json_string_value(json_array_get(files, i));
        if (i > json_array_size(tree_get(spec, "more_phenotypes")))
            tree_append(spec, "more_phenotypes", json_object());
        json_t *join = i ? json_array_get(tree_get(spec, "more_phenotypes"), i - 1) : spec;
        if (!json_is_object(join))
            fail(EXIT_USAGE, "Each item of more_phenotypes must be an object.");
        add_dataset(call, join, i ? "dataset" : "phenotypes.dataset",
                    (upload_order){.paths = &file,
                                   .count = 1,
                                   .reading = tree_get(call->given, "phenotypes_reading")});
    }
}

/* A .bed or VCF file is uploaded whole, and then serves every region. */
static bool is_read_by_region(const char *path)
{
    return upload_stem(path, "bgen") || upload_stem(path, "pgen") ||
           (upload_is_import(path) && (upload_stem(path, "bed") || upload_stem(path, "vcf") ||
                                       upload_stem(path, "vcf.bgz") || upload_stem(path, "bcf")));
}

/* With one --region, the rest of a biobank's file is not read. A new string, or NULL. */
static json_t *region_to_read(const json_t *given, const char *path)
{
    const json_t *regions = tree_get(given, "spec.candidates");
    const json_t *region = json_array_size(regions) == 1 ? json_array_get(regions, 0) : NULL;
    const char *chromosome = tree_text(region, "chromosome", NULL);
    if (!chromosome || !is_read_by_region(path))
        return NULL;
    char start[32] = "", end[32] = "";
    if (tree_get(region, "start"))
        snprintf(start, sizeof start, "%.0f", tree_number(region, "start"));
    if (tree_get(region, "end"))
        snprintf(end, sizeof end, "%.0f", tree_number(region, "end"));
    return *start || *end ? json_sprintf("%s:%s-%s", chromosome, start, end)
                          : json_string(chromosome);
}

static void add_main_dataset(const invocation *call, json_t *spec, size_t first_file)
{
    json_t *given = call->given;
    bool needs_genome = tree_get(given, "kinship") || tree_get(spec, "kinship") ||
                        tree_get(spec, "principal_components");
    json_t *region = needs_genome || tree_get(given, "reading.region")
                         ? NULL
                         : region_to_read(given, call->words[first_file]);
    if (region)
        tree_set(given, "reading.region", region);
    add_dataset(call, spec, "dataset",
                (upload_order){.paths = call->words + first_file,
                               .count = call->count - first_file,
                               .reading = tree_get(given, "reading")});
}

/* Gives the member `dataset` in the group that has the option's name. A matrix brings the .vars
 * file that plink2 writes beside it. */
static void add_source(const invocation *call, json_t *spec, const char *option)
{
    const json_t *files = tree_get(call->given, option);
    size_t count = json_array_size(files);
    if (count == 0)
        return;
    const char **paths = (const char **)allocated(calloc(count + 1, sizeof *paths));
    for (size_t i = 0; i < count; i++)
        paths[i] = json_string_value(json_array_get(files, i));
    char *names = text_of("%s.vars", paths[0]);
    char *member = text_of("%s.dataset", option);
    if (count == 1 && access(names, F_OK) == 0)
        paths[count++] = names;
    json_t *region = strcmp(option, "ld") == 0 ? region_to_read(call->given, paths[0]) : NULL;
    json_t *reading = region ? allocated(json_pack("{so}", "region", region)) : NULL;
    add_dataset(call, spec, member,
                (upload_order){.paths = paths, .count = count, .reading = reading});
    json_decref(reading);
    free(member);
    free(names);
    free((void *)paths);
}

/* A table whose rows are genes would otherwise be taken to have its samples in columns. */
static void add_annotations(const invocation *call, json_t *spec)
{
    const char *file = tree_text(call->given, "annotations", NULL);
    if (!file)
        return;
    if (!tree_get(spec, "prior_weights.column"))
        fail(EXIT_USAGE, "--annotations needs --prior-weights, which names its column of weights.");
    bool is_file = strcmp(file, "-") == 0 || upload_is_import(file) || access(file, F_OK) == 0;
    json_t *reading =
        is_file ? allocated(json_pack("{ss}", "orientation", "samples-in-rows")) : NULL;
    add_dataset(call, spec, "prior_weights.dataset",
                (upload_order){.paths = &file, .count = 1, .reading = reading});
    json_decref(reading);
}

json_t *spec_build(const invocation *call, size_t first_file)
{
    json_t *given = call->given;
    json_t *spec = read_spec(tree_text(given, "spec_file", NULL));
    if (tree_get(given, "range"))
        tree_append(given, "spec.candidates", json_incref(tree_get(given, "range")));
    drop_replaced(spec, tree_get(given, "spec"));
    json_object_update_recursive(spec, tree_get(given, "spec"));
    if (tree_get(given, "recode"))
        add_recodes(spec, tree_get(given, "recode"));
    if (call->count > first_file)
        add_main_dataset(call, spec, first_file);
    else if (!tree_get(spec, "dataset"))
        fail(EXIT_USAGE, "Name the file to analyse. See parni run --help.");
    add_phenotypes(call, spec);
    add_source(call, spec, "ld");
    add_source(call, spec, "kinship");
    add_annotations(call, spec);
    return spec;
}

json_t *spec_split(const invocation *call, json_t *spec)
{
    json_t *body = allocated(json_pack("{so}", "spec", spec));
    json_t *chromosomes = tree_get(call->given, "split.chromosomes");
    const char *first = json_string_value(json_array_get(chromosomes, 0));
    if (json_array_size(chromosomes) == 1 && strcmp(first, "all") == 0)
        chromosomes = json_array_get(chromosomes, 0);
    if (chromosomes)
        tree_set(body, "chromosomes", json_incref(chromosomes));
    json_t *loci = tree_get(call->given, "split.loci");
    if (loci || tree_get(call->given, "split.scans"))
        tree_set(body, "loci", loci ? json_incref(loci) : json_true());
    if (tree_get(call->given, "split.shared_prior"))
        tree_set(body, "shared_prior", json_incref(tree_get(call->given, "split.shared_prior")));
    const json_t *names = tree_get(call->given, "split.responses");
    if (names && tree_get(call->given, "spec.response.column"))
        fail(EXIT_USAGE, "Give --response or --responses, not both.");
    for (size_t i = 0; i < json_array_size(names); i++) {
        json_t *response = json_pack("{sO}", "column", json_array_get(names, i));
        json_object_update_missing(response, tree_get(spec, "response"));
        tree_append(body, "responses", response);
    }
    if (names)
        json_object_del(spec, "response");
    return body;
}
