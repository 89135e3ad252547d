/* The index comes from a user, so SQLite gets its bytes and no name to open, and runs no view. */
#include "ingest/formats/bgen_index.h"

#include <sqlite3.h>
#include <stdlib.h>

#include "ingest/reading/file_names.h"
#include "table/mapping.h"

enum { STEPS_BETWEEN_POLLS = 10000, MOST_CHROMOSOMES = 1 << 16 };

typedef struct search {
    reading *run;
    sqlite3 *database;
    bytes *offsets;
    uint64_t polls_left; /* a damaged tree can have a cycle */
    bool failed;         /* the reading, and not just the index */
} search;

static int poll_search(void *context)
{
    search *state = context;
    state->failed = state->failed || !reading_continues(state->run);
    return state->failed || !state->polls_left--;
}

static bool open_database(search *state, const mapping *index)
{
    if (sqlite3_open(":memory:", &state->database) != SQLITE_OK)
        return false;
    sqlite3 *database = state->database;
    sqlite3_db_config(database, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);
    sqlite3_db_config(database, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
    sqlite3_db_config(database, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
    sqlite3_drop_modules(database, NULL);
    sqlite3_limit(database, SQLITE_LIMIT_LENGTH, 1 << 24);
    state->polls_left = 100 + index->size / 100;
    sqlite3_progress_handler(database, STEPS_BETWEEN_POLLS, poll_search, state);
    sqlite3_int64 size = (sqlite3_int64)index->size;
    return sqlite3_deserialize(database, "main", (unsigned char *)index->bytes, size, size,
                               SQLITE_DESERIALIZE_READONLY) == SQLITE_OK &&
           sqlite3_exec(database, "PRAGMA cell_size_check = ON", NULL, NULL, NULL) == SQLITE_OK;
}

static sqlite3_stmt *prepare(const search *state, const char *sql)
{
    sqlite3_stmt *statement = NULL;
    sqlite3_prepare_v2(state->database, sql, -1, &statement, NULL);
    return statement;
}

/* Early versions of bgenix did not record the file's size and start. Then the last variant's end
 * gives the size. */
static bool describes(const search *state, const mapping *file)
{
    sqlite3_stmt *row = prepare(state, "SELECT file_size, first_1000_bytes FROM Metadata");
    bool fits = row && sqlite3_step(row) == SQLITE_ROW;
    if (!fits) {
        sqlite3_finalize(row);
        row = prepare(state, "SELECT max(file_start_position + size_in_bytes), NULL FROM Variant");
        fits = row && sqlite3_step(row) == SQLITE_ROW;
    }
    if (fits) {
        const void *start = sqlite3_column_blob(row, 1);
        size_t size = (size_t)sqlite3_column_bytes(row, 1);
        fits = (uint64_t)sqlite3_column_int64(row, 0) == file->size && size <= file->size &&
               (!size || !memcmp(start, file->bytes, size));
    }
    sqlite3_finalize(row);
    return fits;
}

static bool add_offsets(search *state, sqlite3_value *chromosome)
{
    const region *place = &state->run->options.place;
    sqlite3_stmt *row = prepare(state, "SELECT file_start_position FROM Variant"
                                       " WHERE chromosome = ? AND position BETWEEN ? AND ?");
    int status = SQLITE_ERROR;
    if (row) {
        sqlite3_bind_value(row, 1, chromosome);
        sqlite3_bind_int64(row, 2, place->start == 0 ? 1 : place->start);
        sqlite3_bind_int64(row, 3, place->end);
    }
    while (row && !state->failed && (status = sqlite3_step(row)) == SQLITE_ROW) {
        uint64_t offset = (uint64_t)sqlite3_column_int64(row, 0);
        state->failed =
            !reading_allows_columns(state->run, state->offsets->length / sizeof offset) ||
            !(bytes_append(state->offsets, &offset, sizeof offset) ||
              reading_no_memory(state->run));
    }
    sqlite3_finalize(row);
    return status == SQLITE_DONE;
}

/* The table is sorted by chromosome, so each next name takes one look-up. */
static bool search_chromosomes(search *state)
{
    reading *run = state->run;
    sqlite3_stmt *first = prepare(state, "SELECT min(chromosome) FROM Variant");
    sqlite3_stmt *next = prepare(state, "SELECT min(chromosome) FROM Variant WHERE chromosome > ?");
    bool ok = first && next && sqlite3_step(first) == SQLITE_ROW;
    size_t count = 0;
    for (sqlite3_stmt *row = first; ok && sqlite3_column_type(row, 0) != SQLITE_NULL; row = next) {
        sqlite3_value *chromosome = sqlite3_value_dup(sqlite3_column_value(row, 0));
        const char *name = (const char *)sqlite3_column_text(row, 0);
        reading_pass_chromosome(run, name);
        ok = chromosome && count++ < MOST_CHROMOSOMES &&
             (!region_is_on(&run->options.place, name) || add_offsets(state, chromosome)) &&
             sqlite3_reset(next) == SQLITE_OK &&
             sqlite3_bind_value(next, 1, chromosome) == SQLITE_OK &&
             sqlite3_step(next) == SQLITE_ROW;
        sqlite3_value_free(chromosome);
    }
    sqlite3_finalize(first);
    sqlite3_finalize(next);
    return ok;
}

static int compare_offsets(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left;
    uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

bool bgen_index_find(reading *run, const ingest_file *file, bytes *offsets, bool *is_used)
{
    *is_used = false;
    offsets->length = 0;
    if (!file->index || !region_is_set(&run->options.place))
        return true;
    search state = {.run = run, .offsets = offsets};
    mapping index = {0};
    mapping genotypes = {0};
    *is_used = mapping_open(&index, file->index->path) && mapping_open(&genotypes, file->path) &&
               open_database(&state, &index) && describes(&state, &genotypes) &&
               search_chromosomes(&state) && !mapping_has_failed(&index);
    sqlite3_close(state.database);
    mapping_close(&index);
    mapping_close(&genotypes);
    if (!*is_used)
        reading_note(run, NOTE_INDEX_UNUSED, "\"%.120s\"", file_name_shown(file->index));
    else if (offsets->length)
        qsort(offsets->data, offsets->length / sizeof(uint64_t), sizeof(uint64_t), compare_offsets);
    return !state.failed;
}
