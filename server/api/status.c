#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "api/handlers.h"
#include "embed.h"
#include "http/traffic.h"
#include "jobs/scheduler.h"
#include "store/datasets.h"
#include "store/directory.h"
#include "store/import_dirs.h"
#include "store/tokens.h"

/* schema/openapi.json, as server/describe completes it. */
EMBED_FILE(openapi_json, OPENAPI_FILE);

bool api_health(request *call, failure *why)
{
    const config *settings = call->service->settings;
    transaction *work = db_read(call->service->database);
    bool tokens = call->service->private_token || tokens_required(work);
    return db_finish(work, why) &&
           reply_json(call, 200,
                      json_pack("{s:s,s:s,s:s,s:I,s:b,s:[s,s*],s:s}", "status", "ok", "version",
                                PARNI_VERSION, "instruction_set", parni_instruction_set(),
                                "workers", (json_int_t)settings->workers, "tokens_required", tokens,
                                "executors", "local", settings->slurm_work_dir ? "slurm" : NULL,
                                "default_executor", settings->executor),
                      why);
}

bool api_openapi(request *call, failure *why)
{
    return reply_static(call, "application/json", openapi_json,
                        (size_t)(openapi_json_end - openapi_json), why);
}

bool api_me(request *call, failure *why)
{
    transaction *work = db_read(call->service->database);
    json_int_t stored = (json_int_t)owners_stored_bytes(work, call->caller.user);
    return db_finish(work, why) &&
           reply_json(
               call, 200,
               json_pack("{s:s,s:s,s:I,s:I,s:o}", "user", call->caller.user, "role",
                         role_name(call->caller.role), "stored_bytes", stored, "max_stored_bytes",
                         (json_int_t)call->service->settings->max_stored_bytes, "import_dirs",
                         import_dirs_list(call->service->import_dirs, call->caller.user)),
               why);
}

static void add_gauge(output *text, const char *name, const char *help, double value)
{
    output_metric(text, name, "gauge", help);
    output_format(text, "%s %.0f\n", name, value);
}

static double resident_bytes(void)
{
    char line[128];
    char *rest = NULL;
    FILE *file = fopen("/proc/self/statm", "re");
    if (!file)
        return 0;
    if (fgets(line, sizeof line, file))
        strtod(line, &rest);
    fclose(file);
    return rest ? strtod(rest, NULL) * (double)sysconf(_SC_PAGESIZE) : 0;
}

static void add_process_metrics(output *text)
{
    struct rusage used;
    getrusage(RUSAGE_SELF, &used);
    output_metric(text, "process_cpu_seconds_total", "counter", "User and system time.");
    output_format(text, "process_cpu_seconds_total %.6f\n",
                  (double)(used.ru_utime.tv_sec + used.ru_stime.tv_sec) +
                      1e-6 * (double)(used.ru_utime.tv_usec + used.ru_stime.tv_usec));
    add_gauge(text, "process_resident_memory_bytes", "Resident memory.", resident_bytes());
}

bool api_metrics(request *call, failure *why)
{
    const service *parts = call->service;
    int64_t jobs[JOB_STATE_COUNT];
    transaction *work = db_read(parts->database);
    jobs_count_by_state(work, jobs);
    int64_t datasets = datasets_count(work);
    uint64_t stored = owners_stored_bytes(work, NULL);
    if (!db_finish(work, why))
        return false;
    output text = {0};
    output_metric(&text, "parni_jobs", "gauge", "Jobs, by state.");
    for (size_t state = 0; state < JOB_STATE_COUNT; state++)
        output_format(&text, "parni_jobs{state=\"%s\"} %lld\n", job_state_names[state],
                      (long long)jobs[state]);
    add_gauge(&text, "parni_datasets", "Data sets.", (double)datasets);
    add_gauge(&text, "parni_stored_bytes", "Bytes of data sets and results.", (double)stored);
    add_gauge(&text, "parni_disk_free_bytes", "Free space on the data directory's disk.",
              (double)directory_free_bytes(parts->settings->data_dir));
    add_gauge(&text, "parni_workers", "Worker threads.", (double)parts->settings->workers);
    add_gauge(&text, "parni_workers_busy", "Worker threads that are on a job.",
              (double)scheduler_busy_workers(parts->scheduler));
    scheduler_load load = scheduler_read_load(parts->scheduler);
    add_gauge(&text, "parni_heavy_requests_running", "Heavy requests that are being worked on.",
              (double)load.running_requests);
    add_gauge(&text, "parni_heavy_requests_waiting", "Heavy requests that wait for a turn.",
              (double)load.waiting_requests);
    add_gauge(&text, "parni_admitted_memory_bytes",
              "Estimated memory of the jobs and requests under way.", (double)load.memory);
    traffic_write_metrics(parts->traffic, &text);
    add_process_metrics(&text);
    return reply_output(call, 200, "text/plain; version=0.0.4; charset=utf-8", &text, why);
}
