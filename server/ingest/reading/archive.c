#include "ingest/reading/archive.h"

#include <errno.h>
#include <stdlib.h>
#include <zip.h>

#include "ingest/reading/file_names.h"
#include "ingest/reading/indexes.h"
#include "text.h"

/* In the local header that opens an archive. */
enum { NAME_LENGTH_AT = 26, NAME_AT = 30, NAME_SIZE = 256 };

/* Of those in one archive, the last kind is read. */
typedef enum member_kind {
    MEMBER_LITTER,
    MEMBER_OTHER,
    MEMBER_BGEN,
    MEMBER_PGEN,
    MEMBER_TRAW,
    MEMBER_VCF,
    MEMBER_PLINK
} member_kind;

struct archive_member {
    reading *run;
    zip_t *zip;
    zip_file_t *file;
};

static member_kind kind_of(const char *path)
{
    static const struct {
        const char *extension;
        member_kind kind;
    } kinds[] = {{"bed", MEMBER_PLINK},    {"bim", MEMBER_PLINK},  {"fam", MEMBER_PLINK},
                 {"vcf", MEMBER_VCF},      {"traw", MEMBER_TRAW},  {"log", MEMBER_LITTER},
                 {"nosex", MEMBER_LITTER}, {"hh", MEMBER_LITTER},  {"tbi", MEMBER_LITTER},
                 {"csi", MEMBER_LITTER},   {"bgi", MEMBER_LITTER}, {"pgen", MEMBER_PGEN},
                 {"pvar", MEMBER_PGEN},    {"psam", MEMBER_PGEN},  {"pgi", MEMBER_PGEN},
                 {"bgen", MEMBER_BGEN},    {"sample", MEMBER_BGEN}};
    const char *slash = path ? strrchr(path, '/') : NULL;
    const char *name = slash ? slash + 1 : path;
    /* A folder, or a hidden file such as the ._x.bed that macOS adds. */
    if (!name || !*name || *name == '.')
        return MEMBER_LITTER;
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (file_name_extension(name, kinds[i].extension))
            return kinds[i].kind;
    return MEMBER_OTHER;
}

static bool refuse_archive(reading *run, const char *reason)
{
    return reading_refuse(run, "damaged_file",
                          "The zip archive cannot be read (%s). Unpack it and upload its files, or "
                          "copy it again.",
                          reason);
}

/* The kind of the first member shows what an archive held even if its end is lost. */
static bool read_start(reading *run, const ingest_file *file, bool *is_zip, member_kind *first)
{
    char head[NAME_AT + NAME_SIZE] = {0};
    FILE *source = fopen(file->path, "re");
    if (!source)
        return failure_errno(run->why, errno, "Cannot open the uploaded file");
    *is_zip = fread(head, 1, sizeof head - 1, source) > NAME_AT && !memcmp(head, "PK\3\4", 4);
    fclose(source);
    head[NAME_AT + (uint8_t)head[NAME_LENGTH_AT]] = '\0';
    *first = kind_of(head + NAME_AT);
    return true;
}

static bool add_file(reading *run, archive_listing *listing, ingest_file file)
{
    size_t index = listing->request.file_count;
    if (index == INGEST_MOST_FILES)
        return failure_set(run->why, 413, "too_many_files",
                           "The upload has more than %d genotype files. Merge some of them, with "
                           "plink2 --pmerge-list or bcftools concat.",
                           INGEST_MOST_FILES);
    if (file.member) {
        file.file_name = listing->names[index] = strdup(file.file_name);
        if (!file.file_name)
            return reading_no_memory(run);
        text_repair_utf8(listing->names[index]);
    }
    listing->files[listing->request.file_count++] = file;
    return true;
}

static bool add_members(reading *run, archive_listing *listing, const ingest_file *file, zip_t *zip)
{
    uint64_t count = (uint64_t)zip_get_num_entries(zip, 0);
    member_kind wanted = MEMBER_OTHER;
    for (uint64_t i = 0; i < count; i++) {
        const char *name = zip_get_name(zip, i, 0);
        member_kind kind = kind_of(name);
        if (kind > wanted && !file_name_extension(name, "sample") &&
            !file_name_extension(name, "psam"))
            wanted = kind;
    }
    if (wanted == MEMBER_OTHER)
        return add_file(run, listing, *file);
    for (uint64_t i = 0; i < count; i++) {
        ingest_file member = {
            .path = file->path, .file_name = zip_get_name(zip, i, 0), .member = i + 1};
        member_kind kind = kind_of(member.file_name);
        if (kind == wanted && !add_file(run, listing, member))
            return false;
        if (kind != wanted && kind != MEMBER_LITTER)
            reading_note(run, NOTE_OTHER_MEMBERS, "\"%.120s\"", member.file_name);
    }
    return true;
}

static bool add_upload(reading *run, archive_listing *listing, const ingest_file *file)
{
    bool is_zip;
    member_kind first;
    if (!read_start(run, file, &is_zip, &first))
        return false;
    zip_t *zip = is_zip ? zip_open(file->path, ZIP_RDONLY, NULL) : NULL;
    if (!zip)
        return is_zip && first > MEMBER_OTHER ? refuse_archive(run, "it may be cut short")
                                              : add_file(run, listing, *file);
    bool ok = add_members(run, listing, file, zip);
    zip_discard(zip);
    return ok;
}

bool archive_list_members(reading *run, archive_listing *listing)
{
    const ingest_request *given = run->request;
    listing->request = *given;
    listing->request.files = listing->files;
    listing->request.file_count = 0;
    for (size_t i = 0; i < given->file_count; i++)
        if (!add_upload(run, listing, &given->files[i]))
            return false;
    listing->request.file_count = indexes_attach(listing->files, listing->request.file_count);
    run->request = &listing->request;
    return true;
}

void archive_listing_free(archive_listing *listing)
{
    for (size_t i = 0; i < INGEST_MOST_FILES; i++)
        free(listing->names[i]);
}

archive_member *archive_member_open(reading *run, const ingest_file *file)
{
    archive_member *member = calloc(1, sizeof *member);
    if (!member) {
        (void)reading_no_memory(run);
        return NULL;
    }
    member->run = run;
    member->zip = zip_open(file->path, ZIP_RDONLY, NULL);
    member->file = member->zip ? zip_fopen_index(member->zip, file->member - 1, 0) : NULL;
    if (member->file)
        return member;
    (void)refuse_archive(run, member->zip ? zip_strerror(member->zip) : "it does not open");
    archive_member_close(member);
    return NULL;
}

void archive_member_close(archive_member *member)
{
    if (!member)
        return;
    if (member->file)
        zip_fclose(member->file);
    if (member->zip)
        zip_discard(member->zip);
    free(member);
}

bool archive_member_read(archive_member *member, void *data, size_t size, size_t *got)
{
    zip_int64_t count = zip_fread(member->file, data, size);
    *got = count < 0 ? 0 : (size_t)count;
    return count >= 0 || refuse_archive(member->run, zip_file_strerror(member->file));
}
