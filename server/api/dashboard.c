/* GET / and the files that it loads. */
#include <string.h>

#include "api/handlers.h"
#include "web_files.h"

/* The page may load and call only this daemon, and no script can turn text into markup. Plots are
 * saved through blobs. */
#define POLICY                                                                                     \
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; "              \
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "            \
    "require-trusted-types-for 'script'; trusted-types 'none'"

static bool reply_file(request *call, const char *name, failure *why)
{
    const web_file *file = web_file_find(name, strlen(name));
    if (!file)
        return failure_set(why, 404, "file_not_found",
                           "The dashboard has no file \"%s\". The dashboard itself is at /.", name);
    return reply_static(call, web_file_type(file), file->start, (size_t)(file->end - file->start),
                        why);
}

bool api_dashboard(request *call, failure *why)
{
    if (!reply_file(call, "index.html", why))
        return false;
    reply_header(call, "Content-Security-Policy", POLICY);
    return true;
}

bool api_dashboard_file(request *call, failure *why)
{
    return reply_file(call, call->id, why);
}
