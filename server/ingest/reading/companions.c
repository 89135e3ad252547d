#include "ingest/reading/companions.h"

#include <limits.h>
#include <stdio.h>

#include "ingest/reading/file_names.h"
#include "text.h"

typedef struct companion {
    const char *beside;        /* the extension of the genotypes */
    const char *extensions[2]; /* in place of that one, or after the whole name for an index */
    bool is_index;
} companion;

static const companion companions[] = {
    {"bed", {"bim"}, false},          {"bed", {"fam"}, false},
    {"pgen", {"pvar", "bim"}, false}, {"pgen", {"psam", "fam"}, false},
    {"pgen", {"pgen.pgi"}, false},    {"bgen", {"sample"}, false},
    {"bgen", {"bgi"}, true},          {"vcf", {"tbi", "csi"}, true},
    {"bcf", {"csi"}, true},
};

static bool is_given(const companion *kind, const char *const *paths, size_t count)
{
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < COUNT_OF(kind->extensions) && kind->extensions[j]; j++)
            if (file_name_extension(paths[i], kind->extensions[j]))
                return true;
    return false;
}

static void offer(const companion *kind, const char *path, companion_taker *take, void *context)
{
    static const char *const endings[] = {"", ".gz", ".zst"};
    const char *end = file_name_extension(path, kind->beside);
    for (size_t i = 0; end && i < COUNT_OF(kind->extensions) && kind->extensions[i]; i++) {
        for (size_t j = 0; j < (kind->is_index ? 1 : COUNT_OF(endings)); j++) {
            char name[PATH_MAX];
            int length = snprintf(name, sizeof name, "%.*s.%s%s",
                                  kind->is_index ? PATH_MAX : (int)(end - path), path,
                                  kind->extensions[i], endings[j]);
            if (length < PATH_MAX && take(context, name))
                return;
        }
    }
}

void companions_find(const char *const *paths, size_t count, bool with_indexes,
                     companion_taker *take, void *context)
{
    for (const companion *kind = companions; kind < companions + COUNT_OF(companions); kind++)
        if ((with_indexes || !kind->is_index) && !is_given(kind, paths, count))
            for (size_t i = 0; i < count; i++)
                offer(kind, paths[i], take, context);
}
