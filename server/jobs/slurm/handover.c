#include "jobs/slurm/handover.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "output.h"
#include "store/directory.h"

/* Then, for each chain, its size in eight bytes and its checkpoint. */
typedef struct header {
    char magic[8];
    uint32_t version;
    uint32_t cause;
    uint64_t count;
    double elapsed_seconds;
    double cpu_seconds;
} header;

static const char magic[8] = "parnitsk";

typedef struct draft_file {
    file_path scratch;
    FILE *file;
} draft_file;

/* The name is random, since a task that is being killed may still be writing. */
static draft_file start_file(const char *directory)
{
    char id[ID_SIZE];
    identity_new_id(id, 'w');
    draft_file draft = {.scratch = directory_path(directory, "%s", id)};
    draft.file = fopen(draft.scratch.text, "wxe");
    return draft;
}

static bool publish_file(draft_file *draft, const char *directory, const char *name, failure *why)
{
    file_path place = directory_path(directory, "%s", name);
    FILE *file = draft->file;
    bool ok = (file && fflush(file) == 0 && !ferror(file) && fsync(fileno(file)) == 0) ||
              failure_errno(why, errno, "Cannot write %s", place.text);
    if (file)
        fclose(file);
    ok = ok && directory_publish(draft->scratch.text, place.text, why);
    if (!ok)
        unlink(draft->scratch.text);
    return ok;
}

static bool write_state(const char *directory, const handover *state, failure *why)
{
    header head = {"",           HANDOVER_VERSION,       state->cause,
                   state->count, state->elapsed_seconds, state->cpu_seconds};
    memcpy(head.magic, magic, sizeof magic);
    draft_file draft = start_file(directory);
    if (draft.file)
        fwrite(&head, sizeof head, 1, draft.file);
    for (size_t chain = 0; draft.file && chain < state->count; chain++) {
        uint64_t size = state->chains[chain].size;
        fwrite(&size, sizeof size, 1, draft.file);
        if (size)
            fwrite(state->chains[chain].bytes, size, 1, draft.file);
    }
    return publish_file(&draft, directory, HANDOVER_STATE, why);
}

bool handover_write(const char *directory, const handover *state, const job_plan *plan,
                    failure *why)
{
    const adjustment *found = atomic_load(&plan->adjustment);
    handover whole = *state;
    whole.chains = calloc(state->count + 1, sizeof *whole.chains);
    if (!whole.chains)
        return failure_no_memory(why);
    memcpy(whole.chains, state->chains, state->count * sizeof *whole.chains);
    if (found)
        whole.chains[whole.count++] = adjustment_bytes(found);
    bool ok = write_state(directory, &whole, why);
    free(whole.chains);
    return ok;
}

bool handover_take_adjustment(handover *state, job_plan *plan, failure *why)
{
    if (!adjustment_is_needed(plan->spec) || state->count <= (size_t)plan->spec->settings.chains)
        return true;
    blob sealed = state->chains[--state->count];
    bool ok = !plan_awaits_adjustment(plan) || plan_adopt(plan, sealed, why);
    free(sealed.bytes);
    return ok;
}

static bool refuse_damaged(FILE *file, failure *why)
{
    if (ferror(file))
        return failure_errno(why, errno, "Cannot read the task's state");
    return failure_set(why, 500, "bad_checkpoint",
                       "The task's state in the work directory is damaged. Resume the job to go on "
                       "from its last good checkpoint.");
}

static bool read_chains(FILE *file, uint64_t count, handover *state, failure *why)
{
    struct stat about;
    if (fstat(fileno(file), &about) != 0 || count > (uint64_t)about.st_size)
        return refuse_damaged(file, why);
    state->chains = calloc(count + 1, sizeof *state->chains);
    if (!state->chains)
        return failure_no_memory(why);
    state->count = count;
    for (blob *saved = state->chains; saved < state->chains + count; saved++) {
        uint64_t size;
        if (fread(&size, sizeof size, 1, file) != 1 || size > (uint64_t)about.st_size)
            return refuse_damaged(file, why);
        *saved = (blob){size ? malloc(size) : NULL, size};
        if (size && !saved->bytes)
            return failure_no_memory(why);
        if (size && fread(saved->bytes, size, 1, file) != 1)
            return refuse_damaged(file, why);
    }
    return true;
}

static bool read_state(FILE *file, double after_seconds, handover *state, failure *why)
{
    header head;
    if (fread(&head, sizeof head, 1, file) != 1 || memcmp(head.magic, magic, sizeof magic) != 0)
        return refuse_damaged(file, why);
    if (head.version > HANDOVER_VERSION)
        return failure_set(why, 409, "newer_format",
                           "The task's state is from a newer release. The daemon and the nodes "
                           "need the same parnid.");
    if (head.cause > STOP_MAX_SECONDS)
        return refuse_damaged(file, why);
    *state = (handover){head.cause, head.elapsed_seconds, .cpu_seconds = head.cpu_seconds};
    return !(head.elapsed_seconds > after_seconds) || read_chains(file, head.count, state, why);
}

bool handover_read(const char *directory, double after_seconds, handover *state, failure *why)
{
    *state = (handover){0};
    file_path place = directory_path(directory, HANDOVER_STATE);
    FILE *file = fopen(place.text, "re");
    if (!file)
        return failure_errno(why, errno, "Cannot read %s", place.text);
    bool ok = read_state(file, after_seconds, state, why);
    fclose(file);
    return ok;
}

void handover_free(handover *state)
{
    for (size_t chain = 0; chain < state->count; chain++)
        free(state->chains[chain].bytes);
    free(state->chains);
    *state = (handover){0};
}

bool handover_write_text(const char *directory, const char *name, const char *text, failure *why)
{
    draft_file draft = start_file(directory);
    if (draft.file)
        fputs(text, draft.file);
    return publish_file(&draft, directory, name, why);
}

bool handover_write_json(const char *directory, const char *name, json_t *value, failure *why)
{
    output text = {0};
    output_json(&text, value);
    json_decref(value);
    bool ok = text.failed ? failure_no_memory(why)
                          : handover_write_text(directory, name, text.bytes, why);
    free(text.bytes);
    return ok;
}

json_t *handover_read_json(const char *directory, const char *name)
{
    file_path place = directory_path(directory, "%s", name);
    return json_load_file(place.text, 0, NULL);
}

bool handover_has(const char *directory, const char *name)
{
    file_path place = directory_path(directory, "%s", name);
    return access(place.text, F_OK) == 0 || errno != ENOENT;
}
