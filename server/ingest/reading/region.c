#include "ingest/reading/region.h"

#include <string.h>
#include <strings.h>

#include "number.h"
#include "table/chromosome.h"

/* Genome browsers write 25,000,000, and people 25e6. An empty text leaves *position alone. */
static bool parse_position(const char *text, const char *end, int64_t *position)
{
    char digits[32];
    size_t length = 0;
    for (; text < end && length < sizeof digits - 1; text++)
        if (*text != ',')
            digits[length++] = *text;
    digits[length] = '\0';
    double value;
    if (!length)
        return true;
    if (text < end || !number_parse_plain(digits, '.', &value) || !(value >= 0 && value <= 1e15))
        return false;
    *position = (int64_t)value;
    return (double)*position == value;
}

bool region_parse(const char *text, region *place)
{
    *place = (region){.start = INT64_MIN, .end = INT64_MAX};
    if (!strcmp(text, "all"))
        return true;
    const char *colon = strrchr(text, ':');
    size_t length = colon ? (size_t)(colon - text) : strlen(text);
    if (!length || length >= sizeof place->chromosome)
        return false;
    memcpy(place->chromosome, text, length);
    if (!colon)
        return true;
    const char *dash = strchr(colon, '-');
    place->start = 1;
    return dash && parse_position(colon + 1, dash, &place->start) &&
           parse_position(dash + 1, dash + strlen(dash), &place->end) && place->start <= place->end;
}

bool region_is_on(const region *place, const char *chromosome)
{
    return !region_is_set(place) ||
           (chromosome && !strcasecmp(chromosome_plain(chromosome, true),
                                      chromosome_plain(place->chromosome, true)));
}

bool region_holds(const region *place, const char *chromosome, int64_t position)
{
    position = position > 0 ? position : -1;
    return !region_is_set(place) ||
           (position >= place->start && position <= place->end && region_is_on(place, chromosome));
}
