#include "ingest/formats/file_set.h"

#include <stdlib.h>

#include "ingest/columns/cells.h"
#include "ingest/reading/file_names.h"
#include "table/column_file.h"

static int compare_files(const void *left, const void *right)
{
    const ingest_file *first = *(const ingest_file *const *)left;
    const ingest_file *second = *(const ingest_file *const *)right;
    int order = strverscmp(file_name_shown(first), file_name_shown(second));
    return order ? order : (first > second) - (first < second);
}

void file_set_sort(const ingest_file **files, size_t count)
{
    qsort(files, count, sizeof(const ingest_file *), compare_files);
}

bool file_set_blame(reading *run, const ingest_file *file)
{
    failure cause = *run->why;
    return failure_set(run->why, cause.status, cause.code, "File %zu (\"%.120s\"): %s",
                       (size_t)(file - run->request->files) + 1, file_name_shown(file),
                       cause.detail);
}

static bool read_head(reading *run, const ingest_file *file, char start[HEAD_SIZE], file_head *head)
{
    size_t size = 0;
    byte_stream *stream = byte_stream_open(run, file);
    bool ok = stream && byte_stream_read(stream, start, HEAD_SIZE, &size);
    if (ok)
        reading_detect(run, "compression", byte_stream_compression(stream));
    byte_stream_close(stream);
    *head = (file_head){start, size};
    if (head_has_magic(*head, MAGIC("\xef\xbb\xbf")))
        *head = (file_head){start + 3, size - 3};
    return ok;
}

bool file_set_read(reading *run, const char *kind, bool (*recognises)(file_head head),
                   file_set_reader *read, void *context)
{
    const ingest_file *files[INGEST_MOST_FILES];
    size_t count = run->request->file_count;
    for (size_t i = 0; i < count; i++)
        files[i] = &run->request->files[i];
    file_set_sort(files, count);
    for (size_t i = 0; i < count; i++) {
        char start[HEAD_SIZE];
        file_head head;
        bool ok =
            read_head(run, files[i], start, &head) &&
            (count == 1 || recognises(head) ||
             reading_refuse(
                 run, "mixed_files",
                 "It is not %s, as others in the upload are. Upload any other "
                 "table by itself, and give an index the name of its file, as in x.vcf.gz.tbi.",
                 kind)) &&
            read(context, files[i], head);
        if (!ok)
            return count > 1 && file_set_blame(run, files[i]);
    }
    return true;
}

static bool refuse_samples(reading *run, const sample_roster *roster, const char *verb,
                           const char *id)
{
    return reading_refuse(run, "samples_differ",
                          "Its samples are not those of \"%.120s\": it %s \"%.80s\". The files of "
                          "one data set must have the same samples. Keep those that they share, "
                          "with plink2 --keep or bcftools view -S, or upload each file by itself.",
                          file_name_shown(roster->first), verb, id);
}

static bool list_first(reading *run, const sample_roster *roster, dictionary *known)
{
    const char *id = roster->ids.data;
    for (size_t row = 0; row < roster->count; row++, id = cell_next(id)) {
        uint32_t number;
        if (!dictionary_add(known, id, &number))
            return reading_no_memory(run);
        if (number != row)
            return refuse_samples(run, roster, "lists them otherwise, and that file repeats", id);
    }
    return true;
}

static bool find_rows(reading *run, sample_roster *roster, dictionary *known, bool *taken,
                      const char *id, size_t count)
{
    for (size_t sample = 0; sample < count; sample++, id = cell_next(id)) {
        uint32_t *row = &roster->rows[sample];
        if (!dictionary_add(known, id, row))
            return reading_no_memory(run);
        if (*row >= roster->count || taken[*row])
            return refuse_samples(run, roster, *row >= roster->count ? "also has" : "repeats", id);
        taken[*row] = true;
    }
    for (size_t row = 0; row < roster->count; row++)
        if (!taken[row])
            return refuse_samples(run, roster, "lacks", dictionary_at(known, row));
    return true;
}

bool sample_roster_take(reading *run, sample_roster *roster, const ingest_file *file,
                        const bytes *ids, size_t count)
{
    free(roster->rows);
    roster->rows = NULL;
    if (!roster->count) {
        roster->first = file;
        roster->count = count;
        return bytes_append(&roster->ids, ids->data, ids->length) || reading_no_memory(run);
    }
    if (ids->length == roster->ids.length && !memcmp(ids->data, roster->ids.data, ids->length))
        return true;
    dictionary known = {0};
    bool *taken = calloc(roster->count, sizeof *taken);
    roster->rows = calloc(count, sizeof *roster->rows);
    bool ok = taken && roster->rows ? list_first(run, roster, &known) &&
                                          find_rows(run, roster, &known, taken, ids->data, count)
                                    : reading_no_memory(run);
    dictionary_free(&known);
    free(taken);
    return ok;
}

bool sample_roster_reorder(reading *run, sample_roster *roster, column_draft *draft)
{
    const uint32_t *rows = roster->rows;
    if (!rows)
        return true;
    if (!bytes_reserve(&roster->reordered, roster->count * sizeof(double)))
        return reading_no_memory(run);
    void *moved = roster->reordered.data;
    if (draft->calls) {
        memset(moved, 0, calls_size(roster->count));
        for (size_t sample = 0; sample < roster->count; sample++)
            calls_set(moved, rows[sample], draft->calls[sample / 4] >> (2 * (sample % 4)) & 3);
        draft->calls = moved;
    } else if (draft->values) {
        for (size_t sample = 0; sample < roster->count; sample++)
            ((double *)moved)[rows[sample]] = draft->values[sample];
        draft->values = moved;
    } else {
        for (size_t sample = 0; sample < roster->count; sample++)
            ((uint16_t *)moved)[rows[sample]] = draft->dosages.codes[sample];
        draft->dosages.codes = moved;
    }
    return true;
}

void sample_roster_free(sample_roster *roster)
{
    bytes_free(&roster->reordered);
    bytes_free(&roster->ids);
    free(roster->rows);
}
