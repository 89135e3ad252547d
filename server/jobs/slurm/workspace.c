#include "jobs/slurm/workspace.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "jobs/ledger.h"
#include "parni/statistics.h"
#include "store/column_files.h"
#include "store/results.h"

enum { PROGRAM_BYTES = 128 << 20, LONGEST_WORK_DIR = 300 };

static bool read_name(workspace *space, int lock, failure *why)
{
    char id[ID_SIZE] = "";
    ssize_t size = pread(lock, id, sizeof id - 1, 0);
    if (size == 0) {
        identity_new_id(id, '-');
        size = directory_write_all(lock, id, strlen(id)) && fsync(lock) == 0 ? 1 : -1;
    }
    snprintf(space->name, sizeof space->name, "parni%s", id);
    return size > 0 || failure_errno(why, errno, "Cannot use slurm.lock");
}

static bool make_directory(const char *name, failure *why)
{
    return mkdir(name, 0700) == 0 || errno == EEXIST ||
           failure_errno(why, errno, "Cannot make the directory %s", name);
}

bool workspace_open(workspace *space, const service *parts, int lock, failure *why)
{
    const config *settings = parts->settings;
    file_path shared;
    space->parts = parts;
    if (!realpath(settings->slurm_work_dir, shared.text))
        return failure_errno(why, errno,
                             "Cannot use slurm_work_dir %s, which must exist and, under systemd, "
                             "be named in the unit's BindPaths=",
                             settings->slurm_work_dir);
    /* sbatch would expand the last two in the name of the log. */
    if (strlen(shared.text) > LONGEST_WORK_DIR || strpbrk(shared.text, "%\\"))
        return failure_set(why, 400, "invalid_setting",
                           "slurm_work_dir may have at most %d bytes, and no %% or backslash.",
                           LONGEST_WORK_DIR);
    if (settings->slurm_program)
        snprintf(space->program.text, sizeof space->program.text, "%s", settings->slurm_program);
    else if (!realpath("/proc/self/exe", space->program.text))
        return failure_errno(why, errno, "Cannot find this program; set slurm_program");
    if (!read_name(space, lock, why))
        return false;
    space->root = directory_path(shared.text, "%s", space->name);
    space->script = directory_path(space->root.text, "task.sh");
    return true;
}

const char *workspace_task_name(const workspace *space, const job_head *head,
                                char name[TASK_NAME_SIZE])
{
    snprintf(name, TASK_NAME_SIZE, "%s-%s-%" PRId64, space->name, head->id, head->generation);
    return name;
}

file_path workspace_task_directory(const workspace *space, const job_head *head)
{
    return directory_path(space->root.text, "tasks/%s-%" PRId64, head->id, head->generation);
}

static bool export_state(const service *parts, const job_head *head, const job_plan *plan,
                         const char *directory, failure *why)
{
    size_t chains = (size_t)plan->spec->settings.chains;
    handover state = {.count = chains, .chains = calloc(chains, sizeof(blob))};
    if (!state.chains)
        return failure_no_memory(why);
    transaction *work = db_read(parts->database);
    job_head now = jobs_head(work, head->id);
    state.elapsed_seconds = now.elapsed_seconds;
    state.cpu_seconds = now.cpu_seconds;
    for (size_t chain = 0; chain < chains; chain++)
        state.chains[chain] = results_checkpoint(work, head->id, chain);
    bool ok = db_finish(work, why) && handover_write(directory, &state, plan, why);
    handover_free(&state);
    return ok;
}

static uint64_t column_bytes(const parni_column *column, size_t rows)
{
    if (column->genotypes)
        return (rows + 3) / 4;
    return rows * (column->byte_dosages ? 1 : column->short_dosages ? 2 : sizeof(double));
}

/* Slurm counts the mapped columns too, and a task whose columns do not fit would crawl. */
static uint64_t task_memory(const job_plan *plan)
{
    const parni_data *data = design_data(plan->design);
    const parni_statistics *statistics = data->statistics;
    data = statistics && statistics->panel ? statistics->panel : data;
    size_t columns = data->first_column ? data->first_column[data->candidates] : data->candidates;
    size_t rows = data->row_index ? data->source_rows : data->rows;
    uint64_t bytes = PROGRAM_BYTES + plan_memory(plan) + plan_memory(plan) / 4;
    for (size_t j = 0; j < columns; j++)
        bytes += data->columns ? column_bytes(&data->columns[j], rows)
                               : table_rows(plan->tables[1]) * sizeof(float);
    return bytes;
}

/* A copy in which anything that the job reads is damaged is made again. */
static bool stage_dataset(const workspace *space, const char *id, const table *data, failure *why)
{
    const char *root = space->root.text;
    file_path copy = directory_dataset(root, id);
    if (table_verify_copy(data, copy.text, why))
        return true;
    if (!table_verify_again(data, why))
        return false;
    column_files_remove(root, id);
    return column_files_copy(space->parts->settings->data_dir, root, id, why);
}

static bool stage_datasets(const workspace *space, const job_plan *plan, failure *why)
{
    for (size_t i = 0; spec_table_id(plan->spec, i); i++)
        if (!stage_dataset(space, spec_table_id(plan->spec, i), plan->tables[i], why))
            return false;
    return true;
}

/* Scratch file systems are purged, so all is checked for each task. */
bool workspace_stage(const workspace *space, const job_head *head, const job_plan *plan,
                     task_request *wanted, failure *why)
{
    const config *settings = space->parts->settings;
    const char *root = space->root.text;
    size_t chains = (size_t)plan->spec->settings.chains;
    wanted->cpus = chains < settings->slurm_max_cpus ? chains : settings->slurm_max_cpus;
    wanted->memory = task_memory(plan);
    file_path tasks = directory_path(root, "tasks");
    file_path place = workspace_task_directory(space, head);
    return directory_prepare(root, why) && make_directory(tasks.text, why) &&
           make_directory(place.text, why) &&
           handover_write_text(root, "task.sh", TOOLS_SCRIPT, why) &&
           stage_datasets(space, plan, why) &&
           (handover_has(place.text, HANDOVER_STATE) ||
            export_state(space->parts, head, plan, place.text, why)) &&
           handover_write_json(place.text, HANDOVER_ORDER,
                               json_pack("{s:i,s:s,s:s,s:i,s:f}", "version", HANDOVER_VERSION,
                                         "spec", plan->text, "data_dir", root, "threads",
                                         (int)wanted->cpus, "checkpoint_seconds",
                                         settings->checkpoint_seconds),
                               why);
}

/* The task's verdict stands: another processor could round the same sums to the other side. */
static bool store_state(const service *parts, job_head *head, const job_plan *plan,
                        const handover *state, failure *why)
{
    const parni_record **records = calloc(state->count, sizeof(parni_record *));
    review found = {plan,
                    {records, state->count},
                    .inclusion =
                        calloc(design_data(plan->design)->candidates, sizeof(parni_estimate))};
    parni_status status = records && found.inclusion ? PARNI_OK : PARNI_NO_MEMORY;
    if (state->count != (size_t)plan->spec->settings.chains)
        status = PARNI_BAD_CHECKPOINT;
    for (size_t chain = 0; status == PARNI_OK && chain < state->count; chain++)
        status = parni_record_read(state->chains[chain].bytes, state->chains[chain].size,
                                   (parni_record **)&records[chain]);
    bool ok = (status == PARNI_OK || failure_core(why, status, NULL)) &&
              review_judge(&found, false, state->elapsed_seconds, why) &&
              (head->state == JOB_RUNNING || ledger_set_state(parts, head, JOB_RUNNING, NULL, why));
    if (ok) {
        found.cause = state->cause;
        found.summary.converged |= state->cause == STOP_CONVERGED;
        head->elapsed_seconds = state->elapsed_seconds;
        head->cpu_seconds = state->cpu_seconds;
        ok = ledger_keep(parts, head, &found, state->chains, true, why);
    }
    for (size_t chain = 0; records && chain < state->count; chain++)
        if (records[chain])
            parni_record_free((parni_record *)records[chain]);
    free((void *)records);
    free(found.inclusion);
    return ok;
}

static bool import_error(const service *parts, job_head *head, const char *directory, failure *why)
{
    const char *code;
    const char *detail;
    json_t *file = handover_read_json(directory, HANDOVER_ERROR);
    bool ok = true;
    if (json_unpack(file, "{s:s,s:s}", "code", &code, "detail", &detail) == 0) {
        failure error;
        failure_format(&error, 422, code, "%s", detail);
        ok = ledger_set_state(parts, head, JOB_FAILED, &error, why);
    }
    json_decref(file);
    return ok;
}

bool workspace_import(const workspace *space, job_head *head, job_plan **plan, failure *why)
{
    file_path place = workspace_task_directory(space, head);
    if (!handover_has(place.text, HANDOVER_STATE))
        return true;
    handover state;
    bool ok = handover_read(place.text, head->elapsed_seconds, &state, why);
    if (ok && state.count) {
        *plan = *plan ? *plan : plan_acquire(space->parts, head->id, why);
        ok = *plan && handover_take_adjustment(&state, *plan, why) &&
             store_state(space->parts, head, *plan, &state, why);
    }
    handover_free(&state);
    return ok && (!job_is_active(head->state) || import_error(space->parts, head, place.text, why));
}

const char *workspace_last_words(const workspace *space, const job_head *head, char *text,
                                 size_t size)
{
    file_path place = workspace_task_directory(space, head);
    file_path log = directory_path(place.text, HANDOVER_LOG);
    FILE *file = fopen(log.text, "re");
    char *line = NULL;
    size_t capacity = 0;
    snprintf(text, size, "nothing");
    while (file && getline(&line, &capacity, file) > 0)
        if (*line != '\n')
            snprintf(text, size, "%.*s", (int)strcspn(line, "\n"), line);
    free(line);
    if (file)
        fclose(file);
    return text;
}

void workspace_sweep(const workspace *space,
                     bool (*is_wanted)(void *context, const char *task_name), void *context)
{
    failure why;
    column_files_sweep_copies(space->parts->database, space->root.text, &why);
    file_path tasks = directory_path(space->root.text, "tasks");
    DIR *directory = opendir(tasks.text);
    if (!directory)
        return;
    for (const struct dirent *entry = readdir(directory); entry; entry = readdir(directory)) {
        char name[TASK_NAME_SIZE + sizeof entry->d_name];
        snprintf(name, sizeof name, "%s-%s", space->name, entry->d_name);
        if (entry->d_name[0] != '.' && !is_wanted(context, name)) {
            directory_sweep(tasks.text, entry->d_name, NULL, NULL);
            unlinkat(dirfd(directory), entry->d_name, AT_REMOVEDIR);
        }
    }
    closedir(directory);
}
