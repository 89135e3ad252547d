#include "ingest/option_table.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "ingest/formats/format_table.h"
#include "text.h"

typedef struct declaration {
    ingest_option about;
    size_t offset;
} declaration;

#define TEXT(name, choices, help) {#name, choices, help, false}, offsetof(ingest_options, name)
#define NUMBER(name, help) {#name, NULL, help, true}, offsetof(ingest_options, name)

/* Written once, before the first declaration is given out. */
static char format_names[512];

static const declaration declarations[] = {
    {TEXT(format, format_names, "The format of the file.")},
    {TEXT(encoding, NULL, "The text encoding, such as utf-8, utf-16le, windows-1251 or gbk.")},
    {TEXT(delimiter, "comma|tab|semicolon|pipe|space", "What separates the cells.")},
    {TEXT(decimal, "point|comma", "The decimal mark. The other one may then group thousands.")},
    {TEXT(quote, "double|none", "With none, quotation marks are ordinary characters.")},
    {TEXT(comment, "hash|none", "Whether every line that starts with # is a comment, or none.")},
    {TEXT(header, "true|false", "Whether a line names the columns.")},
    {NUMBER(header_line, "The line that names the columns, counted from 1.")},
    {NUMBER(first_line, "The first line of data, to pass over a row of units.")},
    {NUMBER(last_line, "The last line of data, to leave out totals and notes.")},
    {TEXT(row_names, "true|false", "Whether the header lacks a cell for the first column.")},
    {TEXT(orientation, "samples-in-rows|samples-in-columns", "Where the samples are.")},
    {NUMBER(gene_columns, "With samples in columns, how many columns come before the first.")},
    {TEXT(id_columns, NULL, "The columns that hold sample ids, separated by commas, or none.")},
    {TEXT(missing, NULL, "More spellings of a missing value, separated by commas.")},
    {TEXT(default_missing, "true|false", "Whether NA and the other usual spellings are missing.")},
    {TEXT(letter_pairs, "true|false", "Whether columns of pairs such as AG are genotypes.")},
    {TEXT(value_labels, "true|false", "Whether the labels of Stata and SPSS replace their codes.")},
    {TEXT(sheet, NULL, "The sheet of a workbook, by name or counted from 1.")},
    {TEXT(field, "GT|DS|GP", "Whether to read calls, dosages or probabilities from a VCF file.")},
    {TEXT(multiallelic, "merge|split|drop", "What becomes of a site with several ALT alleles.")},
    {TEXT(filter, "all|pass", "Whether to keep the sites that failed a filter.")},
    {TEXT(dosage_bytes, "1|2", "The most bytes for a dosage. One rounds it to 1/127 of a copy.")},
    {TEXT(reference, "first|last",
          "Which allele of a BGEN variant is REF, and so is not counted.")},
    {TEXT(region, NULL, "The only variants to read, such as 6 or 6:25000000-34000000.")},
};

static void list_formats(void)
{
    formats_list(format_names, sizeof format_names);
}

const ingest_option *ingest_option_at(size_t index)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, list_formats);
    return index < COUNT_OF(declarations) ? &declarations[index].about : NULL;
}

static bool set_option(const declaration *option, const char *value, ingest_options *options,
                       failure *why)
{
    const ingest_option *about = &option->about;
    char *place = (char *)options + option->offset;
    if (!value || !*value)
        return failure_set(why, 400, "invalid_option", "The option \"%s\" needs a value. %s",
                           about->name, about->help);
    if (about->choices && !option_lists(about->choices, '|', value))
        return failure_set(why, 400, "invalid_option",
                           "The option \"%s\" is \"%.80s\", but must be one of %s.", about->name,
                           value, about->choices);
    if (!about->is_number) {
        memcpy(place, &value, sizeof value);
        return true;
    }
    size_t digits = strspn(value, "0123456789");
    size_t number = value[digits] || digits > 15 ? 0 : strtoull(value, NULL, 10);
    if (!number)
        return failure_set(why, 400, "invalid_option",
                           "The option \"%s\" is \"%.80s\", but must be a whole number from 1 up.",
                           about->name, value);
    memcpy(place, &number, sizeof number);
    return true;
}

static bool parse_option(const char *name, const char *value, ingest_options *options, failure *why)
{
    suggestion guess = suggestion_start(name);
    for (size_t i = 0; i < COUNT_OF(declarations); i++) {
        if (strcmp(ingest_option_at(i)->name, name) == 0)
            return set_option(&declarations[i], value, options, why);
        suggestion_offer(&guess, declarations[i].about.name);
    }
    suggestion_offer(&guess, "name");
    return failure_set(why, 400, "unknown_option", "An upload has no option \"%.80s\".%s", name,
                       suggestion_text(&guess));
}

bool ingest_options_parse(const json_t *given, ingest_options *options, failure *why)
{
    *options = (ingest_options){0};
    const char *name;
    json_t *value;
    json_object_foreach((json_t *)given, name, value)
    {
        if (!parse_option(name, json_string_value(value), options, why))
            return false;
    }
    if (options->region && !region_parse(options->region, &options->place))
        return failure_set(
            why, 400, "invalid_option",
            "The option \"region\" is \"%.80s\", but must be a chromosome, or a part "
            "of one such as 6:25000000-34000000.",
            options->region);
    if (options->header_line && option_is(options->header, "false"))
        return failure_set(why, 400, "invalid_option",
                           "header_line contradicts header=false. Use first_line to say where the "
                           "data start.");
    if ((options->first_line && options->first_line <= options->header_line) ||
        (options->last_line &&
         (options->last_line < options->first_line || options->last_line <= options->header_line)))
        return failure_set(why, 400, "invalid_option",
                           "header_line, first_line and last_line must be in that order.");
    return true;
}

bool ingest_check_options(const json_t *options, failure *why)
{
    ingest_options parsed;
    return ingest_options_parse(options, &parsed, why);
}
