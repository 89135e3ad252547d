/* Text that grows in memory. A zeroed value is empty. After an allocation fails, `failed` is set
 * and further additions do nothing, so that callers check once at the end. */
#ifndef SERVER_OUTPUT_H
#define SERVER_OUTPUT_H

#include "failure.h"

typedef struct output {
    char *bytes; /* followed by a zero; the owner frees it */
    size_t size;
    size_t capacity;
    bool failed;
} output;

void output_bytes(output *out, const void *bytes, size_t size);
void output_text(output *out, const char *text);
void output_format(output *out, const char *format, ...) PRINTF_LIKE(2, 3);

/* Compact JSON. Unlike jansson's, each number is as short as it can be and still read back as the
 * same double: 0.1 looks like 0.1, and a spec that is posted again repeats its job. */
void output_json(output *out, const json_t *value);

/* One CSV field. Null is empty, a list's members are joined by ';', and text that a spreadsheet
 * would run as a formula gets an apostrophe in front. */
void output_csv_field(output *out, const json_t *value);

/* The lines that introduce a Prometheus metric. */
void output_metric(output *out, const char *name, const char *type, const char *help);

#endif
