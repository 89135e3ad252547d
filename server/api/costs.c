#include "api/costs.h"

#include "spec/shapes.h"
#include "store/jobs.h"
#include "store/results.h"
#include "store/scans.h"
#include "store/sizes.h"

enum {
    LIGHT_BYTES = 2 << 20, /* reading this much takes a few milliseconds */
    REPLY_BYTES = 2 << 20, /* the part of a reply that is in memory */
    DESIGN_COLUMN_BYTES = 80,
    DESIGN_ROW_BYTES = 200,
    NAME_BYTES = 32,      /* of a candidate, with its locus */
    MEMBER_BYTES = 16384, /* a batch's job, apart from its names */
    SUMMARY_COLUMN_BYTES = 40,
    CHAIN_DRAW_BYTES = 4 << 20, /* a chain's draws, and their copies for sorting */
    INTERVAL_BYTES = 40
};

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/* A failure of the database is left for the handler to meet and report. */
static void finish(transaction *work)
{
    failure ignored;
    (void)db_finish(work, &ignored);
}

static table_size dataset_size(const request *call, const char *id)
{
    transaction *work = db_read(call->service->database);
    table_size size = sizes_of_dataset(work, id);
    finish(work);
    return size;
}

static table_size named_size(const request *call, const json_t *spec)
{
    return dataset_size(call, json_string_value(json_object_get(spec, "dataset")));
}

static table_size training_size(const request *call)
{
    transaction *work = db_read(call->service->database);
    table_size size = sizes_of_job_data(work, call->id);
    finish(work);
    return size;
}

static uint64_t design_bytes(table_size data)
{
    return data.columns * DESIGN_COLUMN_BYTES + data.rows * DESIGN_ROW_BYTES;
}

uint64_t cost_of_columns(const request *call)
{
    uint64_t bytes = dataset_size(call, call->id).columns * DESIGN_COLUMN_BYTES;
    return bytes < LIGHT_BYTES ? 0 : bytes + REPLY_BYTES;
}

/* The fits hold about three vectors for each fixed column, and some thirty more. */
uint64_t cost_of_associations(const request *call)
{
    enum { ROW_BYTES = 640, COLUMN_BYTES = 96 };
    table_size data = training_size(call);
    return design_bytes(data) + data.rows * ROW_BYTES + data.columns * COLUMN_BYTES + REPLY_BYTES;
}

/* The database's copy, ours, and the ranking. */
uint64_t cost_of_pips(const request *call)
{
    transaction *work = db_read(call->service->database);
    uint64_t bytes = sizes_of_snapshots(work, call->id);
    finish(work);
    if (query_text(call, "associations"))
        return 3 * bytes + cost_of_associations(call);
    return bytes < LIGHT_BYTES ? 0 : 3 * bytes + REPLY_BYTES;
}

/* The list grows by doubling. */
uint64_t cost_of_scan(const request *call)
{
    transaction *work = db_read(call->service->database);
    uint64_t bytes = scans_bytes(work, call->id);
    finish(work);
    return bytes < LIGHT_BYTES ? 0 : 2 * bytes + REPLY_BYTES;
}

static uint64_t cost_of_design(table_size data)
{
    return data.bytes < LIGHT_BYTES ? 0 : design_bytes(data) + data.columns * NAME_BYTES;
}

uint64_t cost_of_submission(const request *call)
{
    return cost_of_design(named_size(call, call->body));
}

uint64_t cost_of_extension(const request *call)
{
    return cost_of_design(training_size(call));
}

/* One design is held at a time, and the names of every job's candidates. */
uint64_t cost_of_batch(const request *call)
{
    const json_t *spec = json_object_get(call->body, "spec");
    table_size data = named_size(call, spec);
    uint64_t responses = list_size(json_object_get(call->body, "responses"));
    /* Without phenotypes the responses are columns of the data set, and no job's candidates. */
    bool joined = json_is_object(json_object_get(spec, "phenotypes"));
    uint64_t candidates = data.columns - (joined ? 0 : least(responses, data.columns));
    return design_bytes(data) + (responses + 1) * (candidates * NAME_BYTES + MEMBER_BYTES);
}

/* One checkpoint is held at a time. */
static uint64_t posterior_bytes(const request *call, table_size data)
{
    transaction *work = db_read(call->service->database);
    checkpoint_sizes saved = sizes_of_checkpoints(work, call->id);
    finish(work);
    return design_bytes(data) + saved.largest_bytes + data.columns * SUMMARY_COLUMN_BYTES +
           saved.chains * (CHAIN_DRAW_BYTES + data.columns * sizeof(uint32_t)) + REPLY_BYTES;
}

uint64_t cost_of_draws(const request *call)
{
    return posterior_bytes(call, training_size(call));
}

/* The columns of the most probable candidates are loaded: as many as fit, within these counts. */
uint64_t cost_of_credible_sets(const request *call)
{
    enum { FEWEST = 512, MOST = 5000, ROOM = 256 << 20 };
    table_size data = training_size(call);
    uint64_t column = data.rows * sizeof(double) + 1;
    uint64_t loaded = ROOM / column < FEWEST ? FEWEST : least(ROOM / column, MOST);
    return posterior_bytes(call, data) + least(loaded, data.columns) * column;
}

uint64_t cost_of_validation(const request *call)
{
    enum { PACKED_BYTES = 128 << 20, CACHED_COLUMNS = 600 };
    table_size data = training_size(call);
    return 2 * posterior_bytes(call, data) + design_bytes(data) + least(data.bytes, PACKED_BYTES) +
           least(data.columns, CACHED_COLUMNS) * data.rows * sizeof(double);
}

/* One job is held at a time. */
uint64_t cost_of_batch_sets(const request *call)
{
    request largest = *call;
    transaction *work = db_read(call->service->database);
    bool has_jobs = sizes_largest_job(work, call->id, largest.id, sizeof largest.id);
    finish(work);
    return has_jobs ? cost_of_credible_sets(&largest) + cost_of_associations(&largest) : 0;
}

/* A job with kinship is set up again. */
static uint64_t setup_bytes(const request *call)
{
    transaction *work = db_read(call->service->database);
    uint64_t setup = results_has_adjustment(work, call->id) ? jobs_head(work, call->id).memory : 0;
    finish(work);
    return setup;
}

uint64_t cost_of_sensitivity(const request *call)
{
    return setup_bytes(call) + cost_of_validation(call);
}

/* A problem of its own, and a long vector and a value for each candidate for each drawn column. */
uint64_t cost_of_bayes_factors(const request *call)
{
    enum { DRAWN_COLUMNS = 150, PACKED_BYTES = 128 << 20 };
    table_size data = training_size(call);
    uint64_t drawn = least(data.columns, DRAWN_COLUMNS);
    return setup_bytes(call) + cost_of_credible_sets(call) + least(data.bytes, PACKED_BYTES) +
           drawn * (data.rows + data.columns) * sizeof(double);
}

/* One comes after the other. */
uint64_t cost_of_evidence(const request *call)
{
    uint64_t problem = cost_of_validation(call);
    uint64_t sets = cost_of_credible_sets(call);
    return problem > sets ? problem : sets;
}

uint64_t cost_of_predictions(const request *call)
{
    enum { BASELINE_BYTES = 32 << 20, MOST_SURVIVAL_BYTES = 80000000 };
    table_size fresh = named_size(call, call->body);
    uint64_t times = list_size(json_object_get(call->body, "times"));
    page asked = {0};
    failure ignored;
    (void)query_page(call, &asked, &ignored);
    uint64_t page_bytes = page_within(asked, fresh.rows).limit * INTERVAL_BYTES;
    return posterior_bytes(call, training_size(call)) + design_bytes(fresh) + 2 * page_bytes +
           (times ? BASELINE_BYTES + least(times * page_bytes, MOST_SURVIVAL_BYTES) : 0);
}
