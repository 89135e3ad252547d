#include "web_files.h"

#include <string.h>

#include "embed.h"
#include "text.h"

/* EACH_WEB_FILE, which mk/web.mk writes. */
#include <generated/web_files.h>

#define EMBED(symbol, name, path) EMBED_FILE(symbol, path);
#define ROW(symbol, name, path) {name, symbol, symbol##_end},

EACH_WEB_FILE(EMBED)

static const web_file files[] = {EACH_WEB_FILE(ROW)};

const web_file *web_file_find(const char *name, size_t length)
{
    for (const web_file *file = files; file < files + COUNT_OF(files); file++)
        if (strlen(file->name) == length && memcmp(file->name, name, length) == 0)
            return file;
    return NULL;
}

const char *web_file_type(const web_file *file)
{
    static const char *const types[][2] = {
        {".css", "text/css; charset=utf-8"},
        {".html", "text/html; charset=utf-8"},
        {".js", "text/javascript; charset=utf-8"},
        {".md", "text/markdown; charset=utf-8"},
        {".png", "image/png"},
        {".svg", "image/svg+xml"},
    };
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (strcmp(strrchr(file->name, '.'), types[i][0]) == 0)
            return types[i][1];
    return "application/octet-stream";
}
