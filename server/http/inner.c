/* One handler's use of another's answer. */
#include <stdlib.h>

#include "http/request.h"

json_t *request_inner(request *call, route_handler *handle, const char *const *query, failure *why)
{
    output text = {0};
    request inner = *call;
    inner.inner_query = query;
    inner.inner_reply = &text;
    bool ok = handle(&inner, why);
    call->check_at = inner.check_at;
    call->abandoned = inner.abandoned;
    json_t *answer = ok ? json_loadb(text.bytes, text.size, JSON_ALLOW_NUL, NULL) : NULL;
    free(text.bytes);
    if (ok && !answer)
        (void)failure_no_memory(why);
    return answer;
}
