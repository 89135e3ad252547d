#include "jobs/loci.h"

#include <inttypes.h>
#include <strings.h>

#include "jobs/plan.h"
#include "jobs/shared_prior.h"
#include "spec/shapes.h"
#include "table/chromosome.h"
#include "text.h"

#define DEFAULT_P_VALUE 5e-8
enum { DEFAULT_FLANK = 1500000, SAMPLED_VARIANTS = 16 };

static bool read_rule(loci_request *asked, failure *why)
{
    static const char *const members[] = {"p_value", "flank", NULL};
    const json_t *rule = json_object_get(asked->body, "loci");
    if (!json_is_true(rule) && !shape_check_members(rule, "loci", members, why))
        return false;
    const json_t *p_value = batch_given(rule, "p_value");
    const json_t *flank = batch_given(rule, "flank");
    asked->p_value = p_value ? json_number_value(p_value) : DEFAULT_P_VALUE;
    if (!(asked->p_value > 0 && asked->p_value <= 1))
        return shape_refuse(p_value, "loci.p_value", "a number above 0 and at most 1", why);
    if (flank && (!shape_is_whole(flank) || json_number_value(flank) < 0))
        return shape_refuse(flank, "loci.flank", "a whole number of base pairs, from 0", why);
    asked->flank = flank ? (int64_t)json_number_value(flank) : DEFAULT_FLANK;
    return json_object_set_new(asked->body, "loci",
                               json_pack("{s:f,s:I}", "p_value", asked->p_value, "flank",
                                         (json_int_t)asked->flank)) == 0 ||
           failure_no_memory(why);
}

static bool require_positions(const table *data, failure *why)
{
    for (size_t column = 0; column < table_columns(data); column++)
        if (table_describe(data, column).chromosome && table_describe(data, column).position >= 0)
            return true;
    return failure_set(why, 422, "invalid_spec",
                       "loci: the data set does not say where its variants lie. PLINK, BGEN and "
                       "VCF files do.");
}

bool loci_open(const char *data_dir, const json_t *body, loci_request *asked, failure *why)
{
    *asked = (loci_request){.body = json_deep_copy(body), .shares_prior = true};
    if (!batch_given(body, "chromosomes") &&
        json_object_set_new(asked->body, "chromosomes", json_string("all")) != 0)
        return failure_no_memory(why);
    if (batch_given(json_object_get(body, "spec"), "cross_validation"))
        return failure_set(why, 422, "invalid_spec",
                           "cross_validation does not go with loci: the scan chooses them from all "
                           "the rows, so held-out scores would be too good.");
    const json_t *id = json_object_get(json_object_get(body, "spec"), "dataset");
    asked->has_statistics = batch_given(json_object_get(body, "spec"), "ld");
    bool ok =
        read_rule(asked, why) && shared_prior_wanted(body, &asked->shares_prior, why) &&
        (asked->data = plan_open_table(data_dir, json_string_value(id), why)) &&
        (asked->has_statistics || (require_positions(asked->data, why) &&
                                   batch_expand(asked->body, asked->data, &asked->splits, why)));
    return table_verify(asked->data, why) && ok;
}

void loci_close(loci_request *asked)
{
    batch_free(&asked->splits);
    table_close(asked->data);
    json_decref(asked->body);
}

static const char *chromosome_of(const json_t *member)
{
    return json_string_value(json_object_get(member, "chromosome"));
}

static bool is_on(const loci_request *asked, const table_column *column, const char *chromosome)
{
    bool human = asked->splits.human_codes;
    return column->chromosome && strcasecmp(chromosome_plain(column->chromosome, human),
                                            chromosome_plain(chromosome, human)) == 0;
}

window loci_sample(const loci_request *asked, size_t split)
{
    const char *chromosome = chromosome_of(json_array_get(asked->splits.members, split));
    window part = {.start = INT64_MAX};
    for (size_t i = 0; i < table_columns(asked->data) && part.hits < SAMPLED_VARIANTS; i++) {
        table_column column = table_describe(asked->data, i);
        if (!is_on(asked, &column, chromosome) || column.position < 0)
            continue;
        part.start = column.position < part.start ? column.position : part.start;
        part.end = column.position > part.end ? column.position : part.end;
        part.hits++;
    }
    return part;
}

static json_t *region(const char *chromosome, int64_t start, int64_t end)
{
    return json_pack("{s:s,s:I,s:I}", "chromosome", chromosome, "start", (json_int_t)start, "end",
                     (json_int_t)end);
}

/* Selectors cannot intersect, so named candidates are cut down by excluding the rest of the
 * chromosome. A selector must match something. */
static bool exclude_outside(const loci_request *asked, json_t *spec, const char *chromosome,
                            const window *part)
{
    int64_t first = part->start;
    int64_t last = part->end;
    bool ok = true;
    for (size_t i = 0; ok && i < table_columns(asked->data); i++) {
        table_column column = table_describe(asked->data, i);
        if (!is_on(asked, &column, chromosome))
            continue;
        if (column.position < 0)
            ok = batch_exclude(spec, json_string(column.name));
        else if (column.position < first)
            first = column.position;
        else if (column.position > last)
            last = column.position;
    }
    return ok &&
           (first == part->start ||
            batch_exclude(spec, region(chromosome, first, part->start - 1))) &&
           (last == part->end || batch_exclude(spec, region(chromosome, part->end + 1, last)));
}

static void drop_odds_outside(const table *data, json_t *spec, const window *part)
{
    json_t *odds = json_object_get(json_object_get(spec, "prior"), "odds_multipliers");
    for (void *at = json_object_iter(odds); at;) {
        const char *name = json_object_iter_key(at);
        size_t column = table_find(data, name);
        at = json_object_iter_next(odds, at);
        if (column == TABLE_NONE || !table_describe(data, column).chromosome)
            continue;
        int64_t position = table_describe(data, column).position;
        if (position < part->start || position > part->end)
            json_object_del(odds, name);
    }
}

/* Adds the window to a text that ends with the chromosome. */
static bool name_window(json_t *object, const char *name, const window *part)
{
    const char *text = json_string_value(json_object_get(object, name));
    return !text || json_object_set_new(
                        object, name,
                        json_sprintf("%s:%" PRId64 "-%" PRId64, text, part->start, part->end)) == 0;
}

json_t *loci_member(const loci_request *asked, size_t split, const window *part)
{
    json_t *member = json_deep_copy(json_array_get(asked->splits.members, split));
    if (!member || !part)
        return member;
    json_t *spec = json_object_get(member, "spec");
    const char *chromosome = chromosome_of(member);
    drop_odds_outside(asked->data, spec, part);
    bool ok = batch_given(json_object_get(asked->body, "spec"), "candidates")
                  ? exclude_outside(asked, spec, chromosome, part)
                  : json_object_set_new(
                        spec, "candidates",
                        json_pack("[o]", region(chromosome, part->start, part->end))) == 0;
    if (ok && name_window(spec, "name", part) && name_window(member, "label", part))
        return member;
    json_decref(member);
    return NULL;
}

json_t *loci_spec_to_scan(const json_t *member)
{
    json_t *spec = json_deep_copy(json_object_get(member, "spec"));
    json_object_del(json_object_get(spec, "prior"), "inclusion");
    json_object_del(spec, "prior_weights");
    json_object_del(spec, "sampler");
    return spec;
}
