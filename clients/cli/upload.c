#include "upload.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "console.h"
#include "extract.h"
#include "report.h"
#include "tree.h"

#define IMPORT_PREFIX "daemon:"

enum { MOST_FILES = 256, HASH_SIZE = 2 * crypto_hash_sha256_BYTES + 1, BLOCK_SIZE = 1 << 16 };

typedef struct file_set {
    size_t count;
    char *paths[MOST_FILES];
    FILE *copies[MOST_FILES]; /* of pipes, which cannot be read once to hash and again to send */
} file_set;

static const char *const compressions[] = {"", ".gz", ".zst"};

/* The files that a file of genotypes or kinship brings, unless one of that kind is given. */
static const struct companion {
    const char *beside;
    const char *extensions[2]; /* the first that exists */
    bool is_needed;
} companions[] = {{"bed", {"bim"}, true},          {"bed", {"fam"}, true},
                  {"pgen", {"pvar", "bim"}, true}, {"pgen", {"psam", "fam"}, true},
                  {"pgen", {"pgen.pgi"}, false},   {"bgen", {"sample"}, false},
                  {"rel", {"rel.id"}, false},      {"rel.bin", {"rel.id"}, false},
                  {"grm", {"grm.id"}, false},      {"grm.bin", {"grm.id"}, false}};

size_t upload_stem(const char *path, const char *extension)
{
    for (size_t i = 0; extension && i < COUNT_OF(compressions); i++) {
        char ending[16];
        size_t size = (size_t)snprintf(ending, sizeof ending, ".%s%s", extension, compressions[i]);
        if (strlen(path) > size && strcmp(path + strlen(path) - size, ending) == 0)
            return strlen(path) - size;
    }
    return 0;
}

static char *find_companion(const char *path, const struct companion *kind)
{
    for (size_t i = 0; i < COUNT_OF(kind->extensions) && kind->extensions[i]; i++) {
        for (size_t j = 0; j < COUNT_OF(compressions); j++) {
            char *other = text_of("%.*s.%s%s", (int)upload_stem(path, kind->beside), path,
                                  kind->extensions[i], compressions[j]);
            if (access(other, F_OK) == 0)
                return other;
            free(other);
        }
    }
    return NULL;
}

static bool has_plink_magic(const char *path)
{
    struct stat about;
    FILE *file = stat(path, &about) == 0 && S_ISREG(about.st_mode) ? fopen(path, "rb") : NULL;
    bool found = file && fgetc(file) == 0x6c && fgetc(file) == 0x1b;
    if (file)
        fclose(file);
    return found;
}

static void add_file(file_set *files, char *path)
{
    if (files->count == MOST_FILES)
        fail(EXIT_USAGE, "A data set can be made of at most %d files.", MOST_FILES);
    files->paths[files->count++] = path;
}

static void add_companions(file_set *files, const upload_order *order, const struct companion *kind)
{
    for (size_t i = 0; i < order->count; i++)
        if (upload_stem(order->paths[i], kind->extensions[0]) ||
            upload_stem(order->paths[i], kind->extensions[1]))
            return;
    for (size_t i = 0; i < order->count; i++) {
        const char *path = order->paths[i];
        if (!upload_stem(path, kind->beside))
            continue;
        char *found = find_companion(path, kind);
        /* A .bed file may also be a text table, as QTL tools write it. */
        if (found)
            add_file(files, found);
        else if (kind->is_needed && has_plink_magic(path))
            fail(EXIT_USAGE, "%s needs its .%s file beside it.", path, kind->extensions[0]);
    }
}

static file_set gather_files(const upload_order *order)
{
    file_set files = {0};
    for (size_t i = 0; i < order->count; i++)
        add_file(&files, allocated(strdup(order->paths[i])));
    for (size_t i = 0; i < COUNT_OF(companions); i++)
        add_companions(&files, order, &companions[i]);
    return files;
}

static void finish_hash(crypto_hash_sha256_state *state, char hash[HASH_SIZE])
{
    unsigned char digest[crypto_hash_sha256_BYTES];
    crypto_hash_sha256_final(state, digest);
    sodium_bin2hex(hash, HASH_SIZE, digest, sizeof digest);
}

static void hash_file(const char *path, char hash[HASH_SIZE], FILE **copy)
{
    bool is_input = strcmp(path, "-") == 0;
    FILE *file = is_input ? stdin : fopen(path, "rb");
    struct stat about;
    if (!file || fstat(fileno(file), &about) != 0)
        fail(EXIT_USAGE, "Cannot read %s: %s.", path, strerror(errno));
    if ((is_input || !S_ISREG(about.st_mode)) && !(*copy = tmpfile()))
        fail(EXIT_FAILED, "Cannot make a temporary file: %s.", strerror(errno));
    crypto_hash_sha256_state state;
    crypto_hash_sha256_init(&state);
    unsigned char block[BLOCK_SIZE];
    for (size_t size; (size = fread(block, 1, sizeof block, file));) {
        crypto_hash_sha256_update(&state, block, size);
        if (*copy && (fwrite(block, 1, size, *copy) != size || fflush(*copy) != 0))
            fail(EXIT_FAILED, "Cannot write a temporary file: %s.", strerror(errno));
    }
    if (ferror(file))
        fail(EXIT_USAGE, "Cannot read %s: %s.", path, strerror(errno));
    if (!is_input)
        fclose(file);
    finish_hash(&state, hash);
}

static int compare_hashes(const void *first, const void *second)
{
    return strcmp(first, second);
}

/* As the daemon does: for several files, the hash of their sorted hashes. */
static void hash_files(file_set *files, char hash[HASH_SIZE])
{
    char hashes[MOST_FILES][HASH_SIZE];
    for (size_t i = 0; i < files->count; i++)
        hash_file(files->paths[i], files->count == 1 ? hash : hashes[i], &files->copies[i]);
    if (files->count == 1)
        return;
    qsort(hashes, files->count, HASH_SIZE, compare_hashes);
    crypto_hash_sha256_state state;
    crypto_hash_sha256_init(&state);
    for (size_t i = 0; i < files->count; i++)
        crypto_hash_sha256_update(&state, (unsigned char *)hashes[i], HASH_SIZE - 1);
    finish_hash(&state, hash);
}

/* An administrator sees other users' private data sets too, and must not build on them. */
static json_t *find_held(connection *daemon, const char *hash, const json_t *reading)
{
    json_t *query = json_pack("{ssss}", "sha256", hash, "limit", "all");
    json_t *me = http_json(daemon, (request){.collection = "/v1/me"});
    json_t *list = http_json(daemon, (request){.collection = "/v1/datasets", .query = query});
    const json_t *version = tree_get(list, "reading_version");
    json_t *found = NULL;
    json_t *item;
    size_t index;
    json_array_foreach(tree_get(list, "items"), index, item)
    {
        const json_t *options = tree_get(item, "options");
        bool is_read_alike = reading ? json_equal(options, reading) : !json_object_size(options);
        bool is_usable = json_equal(tree_get(item, "owner"), tree_get(me, "user")) ||
                         json_is_true(tree_get(item, "shared"));
        /* An earlier release may have misread the file. A daemon of 0.1.0 gives no versions. */
        bool is_current = !version || json_equal(tree_get(item, "reading_version"), version);
        if (!found && is_read_alike && is_usable && is_current)
            found = json_incref(item);
    }
    json_decref(list);
    json_decref(me);
    json_decref(query);
    return found;
}

static json_t *query_of(const upload_order *order)
{
    json_t *query = allocated(order->reading ? json_deep_copy(order->reading) : json_object());
    if (order->name)
        tree_set(query, "name", json_string(order->name));
    return query;
}

static json_t *send_files(connection *daemon, const file_set *files, const upload_order *order)
{
    curl_mime *form = allocated(curl_mime_init(daemon->curl));
    for (size_t i = 0; i < files->count; i++) {
        curl_mimepart *part = allocated(curl_mime_addpart(form));
        char *copy = files->copies[i] ? text_of("/dev/fd/%d", fileno(files->copies[i])) : NULL;
        curl_mime_name(part, "file");
        if (curl_mime_filedata(part, copy ? copy : files->paths[i]) != CURLE_OK)
            fail(EXIT_FAILED, "Cannot read %s a second time.", files->paths[i]);
        curl_mime_filename(part, copy ? "piped" : basename(files->paths[i]));
        free(copy);
    }
    json_t *query = query_of(order);
    json_t *dataset = http_json(
        daemon,
        (request){.collection = "/v1/datasets", .query = query, .form = form, .creates = true});
    json_decref(query);
    curl_mime_free(form);
    return dataset;
}

static json_t *find_by_id(connection *daemon, const upload_order *order)
{
    const char *word = order->paths[0];
    if (order->count > 1 || !*word || !strcmp(word, "-") || strpbrk(word, "./") ||
        access(word, F_OK) == 0)
        return NULL;
    json_t *dataset = http_json(
        daemon, (request){.collection = "/v1/datasets", .id = word, .may_be_missing = true});
    if (!dataset)
        fail(EXIT_USAGE, "There is no file or data set \"%s\".", word);
    if (order->reading)
        fail(EXIT_USAGE, "The data set %s is already read. Give its file to read it anew.", word);
    return dataset;
}

bool upload_is_import(const char *path)
{
    return strncmp(path, IMPORT_PREFIX "/", sizeof IMPORT_PREFIX) == 0;
}

static json_t *import_files(connection *daemon, const upload_order *order)
{
    json_t *body = allocated(json_object());
    for (size_t i = 0; i < order->count; i++) {
        json_t *path = upload_is_import(order->paths[i])
                           ? json_string(order->paths[i] + strlen(IMPORT_PREFIX))
                           : NULL;
        if (!path)
            fail(EXIT_USAGE, "The files of an import must all start with " IMPORT_PREFIX "/.");
        tree_append(body, "paths", path);
    }
    json_t *query = query_of(order);
    json_t *dataset = http_json(
        daemon,
        (request){.collection = "/v1/imports", .query = query, .body = body, .creates = true});
    json_decref(query);
    json_decref(body);
    return dataset;
}

static json_t *upload_files(connection *daemon, const upload_order *order, bool *was_held)
{
    file_set files = gather_files(order);
    char hash[HASH_SIZE];
    hash_files(&files, hash);
    json_t *dataset = find_held(daemon, hash, order->reading);
    *was_held = dataset;
    if (!dataset)
        dataset = send_files(daemon, &files, order);
    for (size_t i = 0; i < files.count; i++) {
        free(files.paths[i]);
        if (files.copies[i])
            fclose(files.copies[i]);
    }
    return dataset;
}

/* An extract has a format of its own. */
static json_t *upload_extract(connection *daemon, FILE *extract, const upload_order *whole,
                              bool *was_held)
{
    char *path = text_of("/dev/fd/%d", fileno(extract));
    json_t *reading = allocated(json_deep_copy(whole->reading));
    json_object_del(reading, "format");
    upload_order part = {(const char *const *)&path, 1, reading,
                         whole->name ? whole->name : basename(whole->paths[0])};
    json_t *dataset = upload_files(daemon, &part, was_held);
    json_decref(reading);
    free(path);
    fclose(extract);
    return dataset;
}

json_t *upload_or_find(connection *daemon, upload_order order)
{
    json_t *dataset = find_by_id(daemon, &order);
    if (dataset)
        return dataset;
    bool is_import = false;
    for (size_t i = 0; i < order.count; i++)
        is_import |= upload_is_import(order.paths[i]);
    FILE *extract = is_import ? NULL : extract_region(order.paths, order.count, order.reading);
    bool was_held = false;
    dataset = is_import ? import_files(daemon, &order)
              : extract ? upload_extract(daemon, extract, &order, &was_held)
                        : upload_files(daemon, &order, &was_held);
    const char *verb = is_import ? "Imported" : was_held ? "The daemon already holds" : "Uploaded";
    note("%s %s as %s: %.0f samples, %.0f columns.", verb, order.paths[0],
         tree_text(dataset, "id", "?"), tree_number(dataset, "rows"),
         tree_number(dataset, "columns"));
    report_warnings(dataset, NULL);
    return dataset;
}
