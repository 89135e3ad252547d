#include "design/tally.h"

#include <stdarg.h>
#include <stdio.h>

#include "text.h"

tally tally_start(pool *memory)
{
    return (tally){.names = pool_keep(memory, json_array())};
}

void tally_add(tally *things, const char *format, ...)
{
    if (things->count++ >= TALLY_KEPT)
        return;
    char name[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(name, sizeof name, format, arguments);
    va_end(arguments);
    json_array_append_new(things->names, json_text(name));
}

const char *tally_text(tally *things)
{
    enum { SHOWN = 10, ROOM_FOR_ONE_MORE = 160 };
    size_t used = 0;
    size_t shown = 0;
    things->text[0] = '\0';
    while (shown < SHOWN && shown < json_array_size(things->names) &&
           used + ROOM_FOR_ONE_MORE < sizeof things->text) {
        const char *separator = shown + 1 == things->count ? " and " : ", ";
        used += (size_t)snprintf(things->text + used, sizeof things->text - used, "%s%.120s",
                                 shown ? separator : "",
                                 json_string_value(json_array_get(things->names, shown)));
        shown++;
    }
    if (shown < things->count)
        snprintf(things->text + used, sizeof things->text - used, " and %zu more",
                 things->count - shown);
    return things->text;
}

const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}
