#include "store/batches.h"

#include "clock.h"
#include "store/derived.h"
#include "store/jobs.h"
#include "store/scans.h"

#define SELECT_BATCHES "SELECT id, name, owner, shared, created_at FROM families "

void batches_insert(transaction *work, const char *id, const char *owner, const char *name)
{
    char now[TIMESTAMP_SIZE];
    db_run(work, "INSERT INTO families (id, owner, name, created_at) VALUES (?, ?, ?, ?)", "ssss",
           id, owner, name, clock_timestamp(now));
}

typedef struct tally {
    json_int_t by_state[JOB_STATE_COUNT];
    bool converged;
    double fractions;
    double cpu_seconds;
} tally;

static json_t *read_jobs(transaction *work, const caller *who, const char *id, tally *sum)
{
    json_t *jobs = json_array();
    sqlite3_stmt *row =
        db_query(work,
                 "SELECT id, chromosome, response, " SHOWN_STATE_SQL ", state = 'succeeded' AND"
                 " json_extract(diagnostics, '$.converged'), fraction, cpu_seconds, error FROM jobs"
                 " WHERE family = ?3 AND " VISIBLE_SQL " ORDER BY serial",
                 "sis", who->user, (int64_t)(who->role == ROLE_ADMIN), id);
    while (db_next(work, row)) {
        bool converged = sqlite3_column_int(row, 4);
        sum->by_state[job_state_named(db_text(row, 3))]++;
        sum->converged &= converged;
        sum->fractions += sqlite3_column_double(row, 5);
        sum->cpu_seconds += sqlite3_column_double(row, 6);
        json_t *job = json_pack("{s:s,s:o,s:s,s:s,s:b,s:f,s:o}", "id", db_text(row, 0),
                                "chromosome", db_json_text(row, 1), "response", db_text(row, 2),
                                "state", db_text(row, 3), "converged", converged, "fraction",
                                sqlite3_column_double(row, 5), "error", db_json(work, row, 7));
        if (json_array_append_new(jobs, job) != 0)
            failure_no_memory(db_refusal(work));
    }
    return jobs;
}

/* The batch has succeeded only when all its jobs have. */
static job_state overall_state(const tally *sum)
{
    static const job_state order[] = {JOB_RUNNING, JOB_QUEUED, JOB_PAUSED, JOB_FAILED,
                                      JOB_CANCELLED};
    for (size_t i = 0; i < sizeof order / sizeof *order; i++)
        if (sum->by_state[order[i]])
            return order[i];
    return JOB_SUCCEEDED;
}

/* Without a job, nothing else would tell that a poor join, say, may be why there is no locus. */
static json_t *warnings_of_scan(const json_t *scan)
{
    const json_t *splits = json_object_get(scan, "chromosomes");
    json_t *seen = json_object();
    json_t *warnings = json_array();
    for (size_t i = 0; i < json_array_size(splits); i++) {
        const json_t *split = json_array_get(splits, i);
        const json_t *codes = json_object_get(split, "warnings");
        for (size_t k = 0; k < json_array_size(codes); k++) {
            const char *code = json_string_value(json_array_get(codes, k));
            if (json_object_get(seen, code) || json_object_set_new(seen, code, json_true()) != 0)
                continue;
            json_t *detail = json_sprintf(
                "The scan of %lld rows met %s. A dry run of its spec as one job gives the details.",
                json_integer_value(json_object_get(split, "rows")), code);
            json_array_append_new(warnings, json_pack("{s:s,s:o}", "code", code, "detail", detail));
        }
    }
    json_decref(seen);
    return warnings;
}

/* The scan counts for half of the work, and for the state as one more job. */
static json_t *with_scan(transaction *work, const char *id, tally sum, json_t *batch)
{
    json_t *scan = batch ? scans_get(work, id) : NULL;
    if (!scan)
        return batch;
    const json_t *splits = json_object_get(scan, "chromosomes");
    for (size_t i = 0; i < json_array_size(splits); i++)
        json_object_del(json_array_get(splits, i), "counted_rows");
    json_t *loci = scans_loci(work, id);
    const json_t *jobs = json_object_get(batch, "jobs");
    size_t count = json_array_size(jobs);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        json_t *job = json_array_get(jobs, i);
        json_t *locus = json_object_get(loci, json_string_value(json_object_get(job, "id")));
        ok = !locus || json_object_set(job, "locus", locus) == 0;
    }
    json_decref(loci);
    job_state state = job_state_named(json_string_value(json_object_get(scan, "state")));
    sum.by_state[state]++;
    double of_jobs = count ? sum.fractions / (double)count : state == JOB_SUCCEEDED;
    double fraction = (json_number_value(json_object_get(scan, "fraction")) + of_jobs) / 2;
    double seconds = json_number_value(json_object_get(scan, "cpu_seconds")) + sum.cpu_seconds;
    if (state == JOB_SUCCEEDED && count == 0)
        ok = json_object_set_new(batch, "warnings", warnings_of_scan(scan)) == 0;
    json_t *more =
        json_pack("{s:s,s:b,s:{s:f,s:f},s:o}", "state", job_state_names[overall_state(&sum)],
                  "converged", state == JOB_SUCCEEDED && sum.converged, "progress", "fraction",
                  fraction, "cpu_seconds", seconds, "scan", scan);
    if (json_object_update_new(batch, more) != 0 || !ok)
        failure_no_memory(db_refusal(work));
    return batch;
}

static json_t *describe(transaction *work, const caller *who, sqlite3_stmt *row)
{
    tally sum = {.converged = true};
    json_t *jobs = read_jobs(work, who, db_text(row, 0), &sum);
    size_t count = json_array_size(jobs);
    json_t *counts = json_object();
    for (size_t state = 0; state < JOB_STATE_COUNT; state++)
        json_object_set_new(counts, job_state_names[state], json_integer(sum.by_state[state]));
    json_t *batch =
        json_pack("{s:s,s:o,s:s,s:s,s:b,s:s,s:b,s:{s:f,s:f},s:o,s:o}", "id", db_text(row, 0),
                  "name", db_json_text(row, 1), "state", job_state_names[overall_state(&sum)],
                  "owner", db_text(row, 2), "shared", sqlite3_column_int(row, 3), "created_at",
                  db_text(row, 4), "converged", count && sum.converged, "progress", "fraction",
                  count ? sum.fractions / (double)count : 0, "cpu_seconds", sum.cpu_seconds,
                  "counts", counts, "jobs", jobs);
    return with_scan(work, db_text(row, 0), sum, batch);
}

json_t *batches_get(transaction *work, const caller *who, const char *id)
{
    sqlite3_stmt *row = owners_find_row(work, RESOURCE_BATCH, SELECT_BATCHES "WHERE id = ?", id);
    return row ? describe(work, who, row) : NULL;
}

json_t *batches_list(transaction *work, const caller *who, size_t offset, size_t limit)
{
    int64_t admin = who->role == ROLE_ADMIN;
    json_int_t total =
        db_run(work, "SELECT count(*) FROM families WHERE " VISIBLE_SQL, "si", who->user, admin);
    json_t *items = json_array();
    sqlite3_stmt *row = db_query(
        work, SELECT_BATCHES "WHERE " VISIBLE_SQL " ORDER BY serial DESC LIMIT ?3 OFFSET ?4",
        "siii", who->user, admin, (int64_t)limit, (int64_t)offset);
    while (db_next(work, row))
        json_array_append_new(items, describe(work, who, row));
    return json_pack("{s:o,s:I}", "items", items, "total", total);
}
