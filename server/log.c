#include "log.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "clock.h"
#include "output.h"

static bool is_printable(char letter)
{
    return letter >= ' ' && letter <= '~';
}

static void add_value(output *line, const char *value)
{
    bool plain = *value && !strpbrk(value, " \"\\=");
    for (const char *at = value; plain && *at; at++)
        plain = is_printable(*at);
    if (plain) {
        output_text(line, value);
        return;
    }
    output_text(line, "\"");
    for (; *value; value++) {
        if (*value == '"' || *value == '\\')
            output_format(line, "\\%c", *value);
        else if (is_printable(*value))
            output_bytes(line, value, 1);
        else
            output_format(line, "\\x%02x", (unsigned char)*value);
    }
    output_text(line, "\"");
}

void log_event(const char *event, const char *keys, ...)
{
    char now[TIMESTAMP_SIZE];
    output line = {0};
    output_format(&line, "%s %s", clock_timestamp(now), event);
    va_list values;
    va_start(values, keys);
    while (*keys) {
        size_t length = strcspn(keys, " ");
        const char *value = va_arg(values, const char *);
        if (value) {
            output_text(&line, " ");
            output_bytes(&line, keys, length);
            output_text(&line, "=");
            add_value(&line, value);
        }
        keys += length + (keys[length] == ' ');
    }
    va_end(values);
    output_text(&line, "\n");
    if (!line.failed)
        fwrite(line.bytes, 1, line.size, stderr);
    free(line.bytes);
}

void log_failure(const char *subject, const failure *why)
{
    log_event("error", "subject code detail", subject, why->code, why->detail);
}
