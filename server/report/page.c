#include "report/page.h"

#include <string.h>

#include "report/derived.h"
#include "report/modules.h"
#include "report/references.h"
#include "report/template.h"
#include "web_files.h"

typedef struct writing {
    const json_t *values;
    citations made;
    failure *why;
} writing;

static bool run_command(void *context, const char *name, const char *argument, output *page)
{
    writing *work = context;
    const web_file *file = web_file_find(argument, strlen(argument));
    if (strcmp(name, "cite") == 0)
        return references_cite(&work->made, argument, page);
    if (strcmp(name, "modules") == 0)
        return modules_embed(argument, page);
    if (strcmp(name, "section") == 0)
        return file && template_fill(file->start, work->values, run_command, work, page, work->why);
    if (strcmp(name, "copy") == 0 && file)
        output_text(page, file->start);
    else if (strcmp(name, "references") == 0)
        references_list(work->made, page);
    else if (strcmp(name, "policy") == 0)
        output_text(page, REPORT_POLICY);
    else
        return false;
    return true;
}

bool report_write(json_t *answers, output *page, failure *why)
{
    writing work = {.values = answers, .why = why};
    return (derived_add(answers) || failure_no_memory(why)) &&
           run_command(&work, "section", "report.html", page);
}
