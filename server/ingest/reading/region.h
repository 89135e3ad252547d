/* The part of a chromosome to which the option `region` limits the variants that are read. */
#ifndef SERVER_INGEST_READING_REGION_H
#define SERVER_INGEST_READING_REGION_H

#include <stdbool.h>
#include <stdint.h>

/* A zeroed one holds every variant. */
typedef struct region {
    char chromosome[256];
    int64_t start, end; /* both included */
} region;

/* Reads CHROMOSOME, CHROMOSOME:START-END with either end optional, or "all". */
bool region_parse(const char *text, region *place);

static inline bool region_is_set(const region *place)
{
    return place->chromosome[0] != '\0';
}

/* By any of its names. The chromosome may be NULL. */
bool region_is_on(const region *place, const char *chromosome);

/* A position below 1 is unknown, and only a whole chromosome holds it. */
bool region_holds(const region *place, const char *chromosome, int64_t position);

#endif
