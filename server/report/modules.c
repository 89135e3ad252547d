#include "report/modules.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "web_files.h"

/* A data: URL has no folder, so each relative import becomes a name that the map resolves. */
#define RELATIVE "from \"./"
#define MAPPED "parni/"

static void write_base64(output *page, const output *bytes)
{
    size_t size = sodium_base64_encoded_len(bytes->size, sodium_base64_VARIANT_ORIGINAL);
    char *text = bytes->failed ? NULL : malloc(size);
    page->failed |= !text;
    if (text)
        output_text(page, sodium_bin2base64(text, size, (const unsigned char *)bytes->bytes,
                                            bytes->size, sodium_base64_VARIANT_ORIGINAL));
    free(text);
}

/* `written` is a set of names. */
static bool write_module(const web_file *file, json_t *written, output *page)
{
    if (!file)
        return false;
    if (page->failed || json_object_get(written, file->name))
        return true;
    page->failed |= json_object_set_new(written, file->name, json_true()) != 0;
    output source = {0};
    const char *at = file->start;
    bool ok = true;
    for (const char *import; ok && (import = strstr(at, RELATIVE));) {
        output_format(&source, "%.*sfrom \"" MAPPED, (int)(import - at), at);
        at = import + strlen(RELATIVE);
        ok = write_module(web_file_find(at, strcspn(at, "\"")), written, page);
    }
    output_text(&source, at);
    output_format(page, "%s\n\"" MAPPED "%s\": \"data:text/javascript;base64,",
                  page->bytes && page->bytes[page->size - 1] == '{' ? "" : ",", file->name);
    write_base64(page, &source);
    output_text(page, "\"");
    free(source.bytes);
    return ok;
}

bool modules_embed(const char *name, output *page)
{
    json_t *written = json_object();
    output_text(page, "<script type=\"importmap\">{\"imports\": {");
    bool ok = write_module(web_file_find(name, strlen(name)), written, page);
    output_format(page, "}}</script>\n<script type=\"module\">import \"" MAPPED "%s\";</script>",
                  name);
    json_decref(written);
    return ok;
}
