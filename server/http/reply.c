#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>

#include "http/spool.h"
#include "http/transport.h"

static bool adopt(request *call, unsigned status, const char *type, struct MHD_Response *response,
                  failure *why)
{
    if (!response)
        return failure_no_memory(why);
    if (call->response)
        MHD_destroy_response(call->response);
    call->response = response;
    call->status = status;
    call->reply_bytes = 0;
    if (type)
        reply_header(call, "Content-Type", type);
    reply_header(call, "Cache-Control", "no-store");
    reply_header(call, "X-Content-Type-Options", "nosniff");
    reply_header(call, "Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'");
    return true;
}

void reply_header(request *call, const char *name, const char *value)
{
    if (call->inner_reply)
        return;
    const char *old = MHD_get_response_header(call->response, name);
    if (old)
        MHD_del_response_header(call->response, name, old);
    MHD_add_response_header(call->response, name, value);
}

static bool adopt_sized(request *call, unsigned status, const char *type,
                        struct MHD_Response *response, uint64_t size, failure *why)
{
    if (!adopt(call, status, type, response, why))
        return false;
    call->reply_bytes = size;
    return true;
}

bool reply_goes_on(request *call, output *text)
{
    text->failed = text->failed || !request_goes_on(call);
    if (!call->inner_reply)
        spool_take(&call->spool, call->service->settings->data_dir, text);
    return !text->failed;
}

bool reply_output(request *call, unsigned status, const char *type, output *text, failure *why)
{
    if (call->inner_reply) {
        *call->inner_reply = *text;
        return !text->failed || (call->abandoned ? request_abandoned(why) : failure_no_memory(why));
    }
    spool_take(&call->spool, call->service->settings->data_dir, text);
    bool abandoned = text->failed && call->abandoned;
    uint64_t size;
    struct MHD_Response *response = spool_respond(&call->spool, text, &size);
    return abandoned ? request_abandoned(why)
                     : adopt_sized(call, status, type, response, size, why);
}

bool reply_json(request *call, unsigned status, json_t *value, failure *why)
{
    output text = {0};
    output_json(&text, value);
    output_text(&text, "\n");
    json_decref(value);
    return reply_output(
        call, status, status >= 400 ? "application/problem+json" : "application/json", &text, why);
}

bool reply_static(request *call, const char *type, const void *bytes, size_t size, failure *why)
{
    return adopt_sized(call, 200, type,
                       MHD_create_response_from_buffer(size, (void *)bytes, MHD_RESPMEM_PERSISTENT),
                       size, why);
}

bool reply_empty(request *call, failure *why)
{
    return reply_output(call, 204, NULL, &(output){0}, why);
}

bool reply_problem(request *call, const failure *problem)
{
    failure why;
    json_t *body = json_pack("{s:i,s:s,s:s,s:s}", "status", (int)problem->status, "title",
                             MHD_get_reason_phrase_for(problem->status), "code", problem->code,
                             "detail", problem->detail);
    if (!reply_json(call, problem->status, body, &why))
        return false;
    if (problem->status == 401)
        reply_header(call, "WWW-Authenticate", "Bearer realm=\"parni\"");
    if (problem->status == 429 || problem->status == 503)
        reply_header(call, "Retry-After", "2");
    return true;
}

typedef struct stream_state {
    stream source;
    output text;
    size_t sent;
    bool ended;
} stream_state;

static ssize_t read_stream(void *context, uint64_t position, char *buffer, size_t room)
{
    (void)position;
    stream_state *state = context;
    while (state->sent == state->text.size) {
        if (state->ended)
            return MHD_CONTENT_READER_END_OF_STREAM;
        state->sent = state->text.size = 0;
        state->ended = !state->source.next(state->source.context, &state->text);
        if (state->text.failed)
            return MHD_CONTENT_READER_END_WITH_ERROR;
    }
    size_t size = state->text.size - state->sent < room ? state->text.size - state->sent : room;
    memcpy(buffer, state->text.bytes + state->sent, size);
    state->sent += size;
    return (ssize_t)size;
}

static void close_stream(void *context)
{
    stream_state *state = context;
    state->source.close(state->source.context);
    free(state->text.bytes);
    free(state);
}

bool reply_stream(request *call, const char *type, stream source, failure *why)
{
    stream_state *state = calloc(1, sizeof *state);
    if (!state) {
        source.close(source.context);
        return failure_no_memory(why);
    }
    state->source = source;
    struct MHD_Response *response =
        MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, 8192, read_stream, state, close_stream);
    if (!response)
        close_stream(state);
    return adopt(call, 200, type, response, why);
}
