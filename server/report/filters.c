#include "report/filters.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "text.h"

#define DASH "–"

enum { MOST_LISTED = 12 };

typedef void filter(output *page, const json_t *value, const char *argument);

/* Control characters, which HTML does not allow, become spaces. */
static void escape(output *page, const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (text[i] && strchr("&<>", text[i]))
            output_text(page, text[i] == '&' ? "&amp;" : text[i] == '<' ? "&lt;" : "&gt;");
        else
            output_bytes(page, iscntrl((unsigned char)text[i]) ? " " : text + i, 1);
    }
}

static void write_plain(output *page, const json_t *value, const char *argument)
{
    (void)argument;
    if (json_is_string(value))
        escape(page, json_string_value(value), json_string_length(value));
    else if (json_is_integer(value))
        output_format(page, "%lld", (long long)json_integer_value(value));
    else if (json_is_real(value))
        output_format(page, "%g", json_real_value(value));
    else
        output_text(page, DASH);
}

static void write_whole(output *page, const json_t *value, const char *argument)
{
    char digits[32];
    double number = json_number_value(value);
    if (!json_is_number(value) || fabs(number) >= 1e18) {
        write_plain(page, value, argument);
        return;
    }
    int length = snprintf(digits, sizeof digits, "%.0f", fabs(number));
    output_text(page, number < 0 ? "-" : "");
    for (int i = 0; i < length; i++)
        output_format(page, "%s%c", i > 0 && (length - i) % 3 == 0 ? "," : "", digits[i]);
}

static void write_count(output *page, const json_t *value, const char *noun)
{
    write_whole(page, value, "");
    output_format(page, " %s%s", noun, json_number_value(value) == 1 ? "" : "s");
}

static void write_decimal(output *page, const json_t *value, const char *places)
{
    int count = (int)strtol(places, NULL, 10);
    double number = json_number_value(value);
    /* What rounds to 0 has no sign. */
    if (json_is_number(value))
        output_format(page, "%.*f", count, fabs(number) < 0.5 * pow(10, -count) ? 0 : number);
    else
        output_text(page, DASH);
}

static void write_significant(output *page, const json_t *value, const char *argument)
{
    double number = json_number_value(value);
    double size = fabs(number);
    char text[32];
    if (size >= 1e6 || (size > 0 && size < 1e-3)) {
        snprintf(text, sizeof text, "%.1e", number);
        const char *power = strchr(text, 'e');
        output_format(page, "%.*s&nbsp;×&nbsp;10<sup>%ld</sup>", (int)(power - text), text,
                      strtol(power + 1, NULL, 10));
    } else if (size >= 99.95 || size == floor(size)) {
        write_whole(page, value, argument);
    } else {
        output_format(page, "%#.3g", number);
    }
}

static void write_percent(output *page, const json_t *value, const char *argument)
{
    double percent = 100 * json_number_value(value);
    if (json_is_number(value))
        output_format(page, "%.*f%%", percent < 9.95 && percent != round(percent), percent);
    else
        write_plain(page, value, argument);
}

static void write_interval(output *page, const json_t *value, const char *places)
{
    filter *write = *places ? write_decimal : write_significant;
    const json_t *median = json_object_get(value, "median");
    write(page, median ? median : json_object_get(value, "estimate"), places);
    if (!json_is_number(json_object_get(value, "lower")))
        return;
    output_text(page, " (");
    write(page, json_object_get(value, "lower"), places);
    output_text(page, " to ");
    write(page, json_object_get(value, "upper"), places);
    output_text(page, ")");
}

static void write_list(output *page, const json_t *value, const char *member)
{
    size_t count = json_array_size(value) + json_object_size(value);
    size_t shown = count > MOST_LISTED ? MOST_LISTED : count;
    void *key = json_object_iter((json_t *)value);
    for (size_t i = 0; i < shown; i++) {
        output_text(page, i == 0 ? "" : i + 1 == count ? " and " : ", ");
        const json_t *item = json_array_get(value, i);
        if (key)
            escape(page, json_object_iter_key(key), strlen(json_object_iter_key(key)));
        else
            write_plain(page, *member ? json_object_get(item, member) : item, "");
        key = json_object_iter_next((json_t *)value, key);
    }
    output_text(page, shown < count ? " and others" : "");
}

static void write_words(output *page, const json_t *value, const char *argument)
{
    size_t start = page->size;
    write_plain(page, value, argument);
    for (size_t i = start; i < page->size; i++)
        if (page->bytes[i] == '_')
            page->bytes[i] = ' ';
}

static void write_title(output *page, const json_t *value, const char *argument)
{
    size_t start = page->size;
    write_words(page, value, argument);
    if (start < page->size)
        page->bytes[start] = (char)toupper((unsigned char)page->bytes[start]);
}

static void write_day(output *page, const json_t *value, const char *argument)
{
    if (json_is_string(value))
        escape(page, json_string_value(value), strcspn(json_string_value(value), "T"));
    else
        write_plain(page, value, argument);
}

/* In JSON a "<" can only be in a string, where its escape means the same. */
static void write_script(output *page, const json_t *value, const char *argument)
{
    (void)argument;
    output text = {0};
    output_json(&text, value);
    page->failed |= text.failed;
    for (const char *at = text.bytes; at && *at;) {
        size_t length = strcspn(at, "<");
        output_bytes(page, at, length);
        output_text(page, at[length] ? "\\u003c" : "");
        at += length + (at[length] != '\0');
    }
    free(text.bytes);
}

static void write_spec(output *page, const json_t *value, const char *argument)
{
    (void)argument;
    const char *name;
    const json_t *member;
    const char *before = "{";
    json_object_foreach((json_t *)value, name, member)
    {
        output line = {0};
        output_format(&line, "\"%s\": ", name);
        output_json(&line, member);
        output_format(page, "%s\n  ", before);
        escape(page, line.bytes, line.size);
        page->failed |= line.failed;
        free(line.bytes);
        before = ",";
    }
    output_text(page, "\n}");
}

bool filter_apply(const char *name, const char *argument, const json_t *value, output *page)
{
    static const struct {
        const char *name;
        filter *write;
    } filters[] = {
        {"", write_plain},          {"whole", write_whole},
        {"count", write_count},     {"decimal", write_decimal},
        {"percent", write_percent}, {"significant", write_significant},
        {"list", write_list},       {"interval", write_interval},
        {"words", write_words},     {"title", write_title},
        {"day", write_day},         {"spec", write_spec},
        {"script", write_script},
    };
    for (size_t i = 0; i < COUNT_OF(filters); i++) {
        if (strcmp(filters[i].name, name) == 0) {
            filters[i].write(page, value, argument);
            return true;
        }
    }
    return false;
}
