#include "failure.h"

#include <string.h>

void failure_format_core(failure *why, parni_status status, const parni_error *error)
{
    static const struct {
        unsigned status;
        const char *code;
    } meanings[] = {
        [PARNI_OK] = {500, "internal_error"},
        [PARNI_INVALID] = {422, "invalid_spec"},
        [PARNI_NO_MEMORY] = {503, "out_of_memory"},
        [PARNI_NUMERICAL] = {422, "numerical_failure"},
        [PARNI_INTERRUPTED] = {503, "interrupted"},
        [PARNI_BAD_CHECKPOINT] = {500, "bad_checkpoint"},
        [PARNI_NEWER_CHECKPOINT] = {409, "newer_format"},
    };
    size_t row = (size_t)status < sizeof meanings / sizeof *meanings ? (size_t)status : PARNI_OK;
    bool explained = error && error->detail[0];
    bool add_field = explained && error->field[0] && !strstr(error->detail, error->field);
    failure_format(why, meanings[row].status, meanings[row].code, "%s%s%s",
                   add_field ? error->field : "", add_field ? ": " : "",
                   explained ? error->detail : parni_status_text(status));
}
