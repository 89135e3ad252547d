#include "failure.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "text.h"

PRINTF_LIKE(2, 0) static void format_detail(char *detail, const char *format, va_list arguments)
{
    if (vsnprintf(detail, DETAIL_SIZE, format, arguments) >= DETAIL_SIZE) {
        size_t end = DETAIL_SIZE - sizeof "...";
        while (end > 0 && ((unsigned char)detail[end] & 0xC0) == 0x80)
            end--;
        memcpy(detail + end, "...", sizeof "...");
    }
    text_repair_utf8(detail);
}

void failure_format(failure *why, unsigned status, const char *code, const char *format, ...)
{
    /* A copy, since an argument may be the detail that is being replaced. */
    char detail[DETAIL_SIZE];
    va_list arguments;
    va_start(arguments, format);
    format_detail(detail, format, arguments);
    va_end(arguments);
    why->status = status;
    why->code = code;
    memcpy(why->detail, detail, strlen(detail) + 1);
}

void failure_format_errno(failure *why, int error_number, const char *format, ...)
{
    char action[DETAIL_SIZE];
    char buffer[128];
    va_list arguments;
    va_start(arguments, format);
    format_detail(action, format, arguments);
    va_end(arguments);
    const char *reason = strerror_r(error_number, buffer, sizeof buffer);
    if (error_number == ENOSPC || error_number == EDQUOT || error_number == EFBIG)
        failure_format(why, 507, "disk_full",
                       "%s: %s. Free some space on the server's disk and try again.", action,
                       reason);
    else if (error_number == ENOMEM)
        failure_format(why, 503, "out_of_memory", "%s: %s.", action, reason);
    else
        failure_format(why, 500, "io_error", "%s: %s.", action, reason);
}

bool warnings_add(warning_list *list, const char *code, const char *format, ...)
{
    char detail[DETAIL_SIZE];
    va_list arguments;
    va_start(arguments, format);
    format_detail(detail, format, arguments);
    va_end(arguments);
    warning *items = realloc(list->items, (list->count + 1) * sizeof *items);
    if (!items)
        return false;
    list->items = items;
    items[list->count] = (warning){code, strdup(detail)};
    if (!items[list->count].detail)
        return false;
    list->count++;
    return true;
}

void warnings_free(warning_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i].detail);
    free(list->items);
    *list = (warning_list){0};
}

/* Any code that is not here has the level "warning". */
/* clang-format off */
static const char *const notes[] = {
    /* of an upload */
    "lines_skipped", "row_names_assumed", "summary_rows", "repeated_names", "unnamed_columns",
    "multiallelic_sites", "filtered_sites", "sites_dropped", "haploid_calls", "other_sheets",
    "unplaced_variants", "other_files", "joined_ids", "unassigned_reads", "value_labels",
    "declared_missing", "plink_missing_code",
    /* of a design; class_dropped and most_rows_dropped tell when a loss of rows is not routine */
    "missing_response", "missing_fixed", "missing_offset", "missing_stratum", "no_phenotypes",
    "constant", "too_many_missing", "too_many_levels", "imputed_values", "duplicate_columns",
    "missing_weight", "zero_weight",
    "ids_rewritten", "log_of_zero",
    "low_maf", "low_mac", "low_info",
    "no_statistic", "not_in_ld", "constant_in_ld", "palindromic", "repeated_variants",
    "alleles_unchecked",
    "heritability_fixed", "candidates_in_kinship", "no_polygenic_variance", "loco_as_fixed",
    /* of a prediction */
    "flipped_alleles", "renamed_variants", "transformed_response",
};
/* clang-format on */

static const char *level_of(const char *code)
{
    for (size_t i = 0; code && i < COUNT_OF(notes); i++)
        if (strcmp(code, notes[i]) == 0)
            return "note";
    return "warning";
}

bool warnings_set_levels(json_t *warnings)
{
    for (size_t i = 0; i < json_array_size(warnings); i++) {
        json_t *item = json_array_get(warnings, i);
        const char *level = level_of(json_string_value(json_object_get(item, "code")));
        if (json_object_set_new(item, "level", json_string(level)) != 0)
            return false;
    }
    return true;
}

json_t *warnings_to_json(const warning_list *list)
{
    json_t *array = json_array();
    for (size_t i = 0; i < list->count; i++)
        json_array_append_new(array, json_pack("{s:s,s:s}", "code", list->items[i].code, "detail",
                                               list->items[i].detail));
    if (warnings_set_levels(array))
        return array;
    json_decref(array);
    return NULL;
}
