#include "ingest/formats/site.h"

#include <math.h>

#include "ingest/columns/cells.h"
#include "number.h"
#include "text.h"

const char *site_quality_key(size_t index)
{
    /* Minimac and plink2; IMPUTE and GLIMPSE; Beagle. */
    static const char *const keys[] = {"R2", "INFO", "DR2", NULL};
    return keys[index];
}

const char *site_find_quality(const char *info)
{
    for (size_t i = 0; site_quality_key(i); i++) {
        const char *key = site_quality_key(i);
        for (const char *at = strstr(info, key); at; at = strstr(at + 1, key))
            if ((at == info || at[-1] == ';') && at[strlen(key)] == '=')
                return at + strlen(key) + 1;
    }
    return NULL;
}

/* Alleles that are counted together take the least of their qualities. */
static double quality_of(const char *list, size_t allele)
{
    double least = NAN;
    for (size_t item = 1; list; item++) {
        char text[32];
        size_t length = strcspn(list, ",;");
        snprintf(text, sizeof text, "%.*s", (int)(length < sizeof text ? length : 0), list);
        double value;
        if (!number_parse_plain(text, '.', &value) || !isfinite(value))
            value = NAN;
        if (item == allele)
            return value;
        least = fmin(least, value);
        list = list[length] == ',' ? list + length + 1 : NULL;
    }
    return least;
}

void site_note(reading *run, const site *at, note_kind kind, const char *reason)
{
    reading_note(run, kind, "%.40s:%lld%s", at->chromosome ? at->chromosome : ".",
                 (long long)at->position, reason);
}

bool site_is_wanted(reading *run, const site *at)
{
    if (!reading_takes_variant(run, at->chromosome, at->position))
        return false;
    const char *dropped = NULL;
    if (at->failed_filter && option_is(run->options.filter, "pass"))
        dropped = " (failed a filter)";
    else if (at->allele_count > 2 && option_is(run->options.multiallelic, "drop"))
        dropped = " (several ALT alleles)";
    if (dropped)
        site_note(run, at, NOTE_SITES_DROPPED, dropped);
    return !dropped;
}

/* With a `mark`, the text continues the last cell after it. */
static bool append(reading *run, const site *at, bytes *cells, char mark, const char *text)
{
    text = text ? text : "";
    size_t start = cells->length;
    if (!reading_allows_cell(run, strlen(text), at->line))
        return false;
    if (!bytes_append_string(cells, text))
        return reading_no_memory(run);
    text_repair_utf8(cells->data + start);
    if (mark)
        cells->data[start - 1] = mark;
    return true;
}

/* The name, the chromosome, REF, and the counted alleles. */
static bool describe(reading *run, const site *at, size_t allele, bytes *cells)
{
    bool is_named = *at->name && strcmp(at->name, ".") != 0;
    size_t first = allele == ALL_ALTERNATIVES ? 1 : allele;
    size_t end = allele == ALL_ALTERNATIVES ? at->allele_count : allele + 1;
    cells->length = 0;
    bool ok = append(run, at, cells, 0, at->name) &&
              (allele == ALL_ALTERNATIVES || !is_named ||
               append(run, at, cells, ':', at->alleles[allele])) &&
              append(run, at, cells, 0, at->chromosome) &&
              append(run, at, cells, 0, at->alleles[0]) &&
              append(run, at, cells, 0, first < end ? at->alleles[first] : NULL);
    for (size_t i = first + 1; ok && i < end; i++)
        ok = append(run, at, cells, ',', at->alleles[i]);
    return ok;
}

static const char *if_any(const char *text)
{
    return *text ? text : NULL;
}

bool site_store(reading *run, const site *at, site_counter *count, void *context)
{
    bool multiallelic = at->allele_count > 2;
    if (at->failed_filter && !run->options.filter)
        site_note(run, at, NOTE_FILTERED_KEPT, "");
    if (multiallelic && !run->options.multiallelic)
        site_note(run, at, NOTE_MULTIALLELIC_MERGED, "");
    bool split = multiallelic && option_is(run->options.multiallelic, "split");
    size_t last = split ? at->allele_count - 1 : ALL_ALTERNATIVES;
    bytes cells = {0};
    bool ok = true;
    for (size_t allele = split; ok && allele <= last; allele++) {
        double quality = quality_of(at->quality, allele);
        column_draft draft = {
            .type = TABLE_GENOTYPE,
            .line = at->line,
            .site = {.position = at->position, .has_quality = !isnan(quality), .quality = quality}};
        ok = count(context, allele, &draft) && describe(run, at, allele, &cells);
        if (!ok)
            break;
        draft.name = cells.data;
        draft.site.chromosome = if_any(cell_at(cells.data, 1));
        draft.site.other_allele = if_any(cell_at(cells.data, 2));
        draft.site.counted_allele = if_any(cell_at(cells.data, 3));
        ok = column_writer_add_variant(run->writer, &draft);
    }
    bytes_free(&cells);
    return ok;
}

bool sites_check_any(reading *run, size_t stored, size_t sites)
{
    return reading_check_region(run) &&
           (stored || reading_refuse(run, "no_columns",
                                     "Of the file's %zu sites, none passes the options.", sites));
}
