#include "config.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "machine.h"
#include "text.h"

typedef enum setting_kind { TEXT, COUNT, BYTES, SECONDS } setting_kind;

typedef struct setting {
    const char *name;
    size_t offset;
    setting_kind kind;
    const char *placeholder;
    const char *fallback; /* NULL when there is none, or it depends on the machine */
    const char *help;
} setting;

#define MEMBER(name) #name, offsetof(config, name)

static const setting table[] = {
    {MEMBER(config), TEXT, "FILE", NULL, "A file of settings, one `name = value` a line"},
    {MEMBER(data_dir), TEXT, "DIR", "parni-data", "Where data sets, jobs and tokens are kept"},
    {MEMBER(listen), TEXT, "HOST:PORT", "127.0.0.1:8470", "The address; port 0 takes a free one"},
    {MEMBER(workers), COUNT, "N", NULL,
     "Threads that run chains (default: one for each usable processor)"},
    {MEMBER(tls_certificate), TEXT, "FILE", NULL, "A PEM certificate chain, to serve HTTPS"},
    {MEMBER(tls_key), TEXT, "FILE", NULL, "The certificate's PEM private key"},
    {MEMBER(cors_origins), TEXT, "LIST", NULL,
     "Origins whose pages may call the API, separated by commas"},
    {MEMBER(import_dirs), TEXT, "LIST", NULL,
     "Directories whose files users may import by path, separated by commas"},
    {MEMBER(max_connections), COUNT, "N", "512", "Open connections"},
    {MEMBER(request_timeout), SECONDS, "SECONDS", "30", "How long a client may stall"},
    {MEMBER(max_json_bytes), BYTES, "SIZE", "16M", "The largest JSON body"},
    {MEMBER(max_upload_bytes), BYTES, "SIZE", "64G", "The largest upload"},
    {MEMBER(max_decompressed_bytes), BYTES, "SIZE", "64G", "The largest file, once decompressed"},
    {MEMBER(max_rows), COUNT, "N", "10000000", "The most samples in a data set"},
    {MEMBER(max_columns), COUNT, "N", "10000000", "The most columns in a data set"},
    {MEMBER(max_cell_bytes), BYTES, "SIZE", "1M", "The longest cell of a table"},
    {MEMBER(max_stored_bytes), BYTES, "SIZE", "1T", "What each user may store"},
    {MEMBER(max_memory_bytes), BYTES, "SIZE", NULL,
     "Estimated memory of the running jobs together (default: half of the usable memory)"},
    {MEMBER(max_mapped_bytes), BYTES, "SIZE", "1G",
     "The most of the stored data sets to keep in the daemon's resident memory"},
    {MEMBER(max_queued_jobs), COUNT, "N", "1000", "Queued and running jobs of each user"},
    {MEMBER(max_running_jobs), COUNT, "N", NULL,
     "Jobs that share the workers at one time (default: four a worker)"},
    {MEMBER(turn_seconds), SECONDS, "SECONDS", "10",
     "How long a job runs before it makes room for one that waits"},
    {MEMBER(checkpoint_seconds), SECONDS, "SECONDS", "30",
     "The time between a long job's checkpoints"},
    {MEMBER(private_idle_seconds), SECONDS, "SECONDS", "1800",
     "How long a private daemon stays without a job or a request"},
    {MEMBER(executor), TEXT, "NAME", "local", "Where jobs run unless they say: local or slurm"},
    {MEMBER(slurm_work_dir), TEXT, "DIR", NULL, "A directory that the nodes share; turns Slurm on"},
    {MEMBER(slurm_partition), TEXT, "NAME", NULL, "The partition (default: the cluster's)"},
    {MEMBER(slurm_account), TEXT, "NAME", NULL, "The account to charge"},
    {MEMBER(slurm_time), TEXT, "LIMIT", "4:00:00", "Each task's time limit, as sbatch takes it"},
    {MEMBER(slurm_program), TEXT, "FILE", NULL, "parnid on the nodes (default: this program)"},
    {MEMBER(slurm_max_cpus), COUNT, "N", "8",
     "The most processors for a task, which takes one a chain"},
    {MEMBER(slurm_poll_seconds), SECONDS, "SECONDS", "10", "The time between calls of squeue"},
};

enum { NAME_SIZE = 64, MOST_WORKERS = 4096 };

#define refuse(why, ...) failure_set(why, 400, "invalid_setting", __VA_ARGS__)

/* The name as a flag spells it, without the dashes in front. */
static const char *flag_name(const setting *row, char text[NAME_SIZE])
{
    snprintf(text, NAME_SIZE, "%s", row->name);
    for (char *at = strchr(text, '_'); at; at = strchr(at, '_'))
        *at = '-';
    return text;
}

static const char *variable_name(const setting *row, char text[NAME_SIZE])
{
    snprintf(text, NAME_SIZE, "PARNID_%s", row->name);
    for (char *at = text; *at; at++)
        *at = (char)toupper((unsigned char)*at);
    return text;
}

/* Takes either spelling. */
static const setting *find_setting(const char *name, size_t length)
{
    char flag[NAME_SIZE];
    for (const setting *row = table; row < table + COUNT_OF(table); row++)
        if (strlen(row->name) == length && (strncmp(name, row->name, length) == 0 ||
                                            strncmp(name, flag_name(row, flag), length) == 0))
            return row;
    return NULL;
}

static bool refuse_unknown(const char *name, const char *source, bool as_flag, failure *why)
{
    char flags[COUNT_OF(table)][NAME_SIZE];
    suggestion guess = suggestion_start(name);
    for (size_t i = 0; i < COUNT_OF(table); i++)
        suggestion_offer(&guess, as_flag ? flag_name(&table[i], flags[i]) : table[i].name);
    return refuse(why, "%s: there is no setting \"%s\".%s", source, name, suggestion_text(&guess));
}

static bool read_number(setting_kind kind, const char *text, double *number)
{
    static const char units[] = "KMGT";
    char *end;
    *number = strtod(text, &end);
    const char *unit = kind == BYTES && *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
    if (unit) {
        *number = floor(ldexp(*number, 10 * (int)(unit - units + 1)));
        end++;
    }
    double most = kind == BYTES ? 0x1p62 : 1e9;
    return !*end && *number > 0 && *number <= most &&
           (kind == SECONDS || *number == floor(*number));
}

static bool assign(config *settings, const setting *row, const char *text, const char *source,
                   failure *why)
{
    static const char *const expected[] = {[COUNT] = "a whole number from 1",
                                           [BYTES] = "a size such as 4096, 500M or 2G",
                                           [SECONDS] = "a number of seconds above 0"};
    void *member = (char *)settings + row->offset;
    if (row->kind == TEXT) {
        char **slot = member;
        if (!*text && row->fallback)
            return refuse(why, "%s: %s cannot be empty.", source, row->name);
        free(*slot);
        *slot = *text ? strdup(text) : NULL;
        return *slot || !*text || failure_no_memory(why);
    }
    double number;
    if (!read_number(row->kind, text, &number))
        return refuse(why, "%s: %s must be %s, not \"%s\".", source, row->name, expected[row->kind],
                      text);
    if (row->kind == SECONDS)
        *(double *)member = number;
    else
        *(uint64_t *)member = (uint64_t)number;
    return true;
}

static char *trim(char *text)
{
    text += strspn(text, " \t");
    size_t length = strlen(text);
    while (length && isspace((unsigned char)text[length - 1]))
        text[--length] = '\0';
    return text;
}

/* A comment starts with a # that follows a space and is not in quotes. Pasted text brings
 * byte-order marks and no-break spaces, which count as spaces. */
static char *clean(char *line)
{
    static const char *const blanks[] = {"\xEF\xBB\xBF", "\xC2\xA0"};
    bool quoted = false;
    for (char *at = line; *at; at++) {
        for (size_t i = 0; !quoted && i < COUNT_OF(blanks); i++)
            if (strncmp(at, blanks[i], strlen(blanks[i])) == 0)
                memset(at, ' ', strlen(blanks[i]));
        quoted ^= *at == '"';
        if (*at == '#' && !quoted && (at == line || isspace((unsigned char)at[-1]))) {
            *at = '\0';
            break;
        }
    }
    return trim(line);
}

static bool apply_line(config *settings, char *line, const char *source, failure *why)
{
    line = clean(line);
    if (!*line)
        return true;
    char *equals = strchr(line, '=');
    if (!equals)
        return refuse(why, "%s: write name = value.", source);
    *equals = '\0';
    const char *name = trim(line);
    char *value = trim(equals + 1);
    size_t length = strlen(value);
    if (length >= 2 && value[0] == '"' && value[length - 1] == '"') {
        value[length - 1] = '\0';
        value++;
    }
    const setting *row = find_setting(name, strlen(name));
    if (row && row->offset == offsetof(config, config))
        return refuse(why, "%s: one file of settings cannot name another.", source);
    return row ? assign(settings, row, value, source, why)
               : refuse_unknown(name, source, false, why);
}

static bool apply_text(config *settings, char *text, const char *path, failure *why)
{
    bool ok = true;
    for (size_t number = 1; ok && text; number++) {
        char source[1024];
        snprintf(source, sizeof source, "%s, line %zu", path, number);
        char *line = text;
        char *end = line + strcspn(line, "\r\n");
        text = *end ? end + 1 + (end[0] == '\r' && end[1] == '\n') : NULL;
        *end = '\0';
        ok = apply_line(settings, line, source, why);
    }
    return ok;
}

static bool apply_file(config *settings, const char *path, failure *why)
{
    char *text = NULL;
    size_t capacity = 0;
    FILE *file = fopen(path, "re");
    ssize_t size = file ? getdelim(&text, &capacity, '\0', file) : 0;
    bool ok = (file && !ferror(file)) ||
              failure_errno(why, errno, "Cannot read the settings in %s", path);
    if (ok && size > 0)
        ok = text[size - 1] ? apply_text(settings, text, path, why)
                            : refuse(why, "%s is UTF-16, or not text. Save it as UTF-8.", path);
    free(text);
    if (file)
        fclose(file);
    return ok;
}

/* Flags of the commands, which are not settings. */
static bool is_command_flag(const char *word)
{
    return strcmp(word, "--role") == 0 || strncmp(word, "--role=", 7) == 0;
}

static bool collect_flags(int *count, char **arguments, const char **values, failure *why)
{
    int kept = 0;
    for (int i = 0; i < *count; i++) {
        char *word = arguments[i];
        if (strncmp(word, "--", 2) != 0 || is_command_flag(word)) {
            arguments[kept++] = word;
            continue;
        }
        size_t length = strcspn(word, "=");
        const setting *row = find_setting(word + 2, length - 2);
        if (!row) {
            word[length] = '\0';
            return refuse_unknown(word + 2, word, true, why);
        }
        if (!word[length] && i + 1 == *count)
            return refuse(why, "%s needs a value: %s %s.", word, word, row->placeholder);
        values[row - table] = word[length] ? word + length + 1 : arguments[++i];
    }
    *count = kept;
    return true;
}

static bool complete(config *settings, failure *why)
{
    machine available = machine_available();
    if (!settings->workers)
        settings->workers = available.processors;
    if (!settings->max_running_jobs)
        settings->max_running_jobs = 4 * settings->workers;
    if (!settings->max_memory_bytes)
        settings->max_memory_bytes = available.memory_bytes / 2;
    if (settings->workers > MOST_WORKERS)
        return refuse(why, "workers must be at most %d.", MOST_WORKERS);
    if (!settings->tls_certificate != !settings->tls_key)
        return refuse(why, "HTTPS needs both tls_certificate and tls_key.");
    if (strcmp(settings->executor, "local") != 0 &&
        (strcmp(settings->executor, "slurm") != 0 || !settings->slurm_work_dir))
        return refuse(why, "executor must be local, or slurm with slurm_work_dir set.");
    if (settings->cors_origins && strchr(settings->cors_origins, '*'))
        return refuse(why, "cors_origins takes no wildcard: list each origin, such as "
                           "https://dashboard.example.org.");
    return true;
}

bool config_load(config *settings, int *count, char **arguments, failure *why)
{
    const char *flags[COUNT_OF(table)] = {0};
    char name[NAME_SIZE];
    *settings = (config){0};
    bool ok = collect_flags(count, arguments, flags, why);
    for (size_t i = 0; ok && i < COUNT_OF(table); i++)
        ok = !table[i].fallback || assign(settings, &table[i], table[i].fallback, "default", why);
    const char *path = flags[0] ? flags[0] : getenv(variable_name(&table[0], name));
    ok = ok && (!path || !*path || apply_file(settings, path, why));
    for (size_t i = 0; ok && i < COUNT_OF(table); i++) {
        const char *value = getenv(variable_name(&table[i], name));
        if (flags[i])
            ok = assign(settings, &table[i], flags[i], "command line", why);
        else if (value && *value)
            ok = assign(settings, &table[i], value, name, why);
    }
    return ok && complete(settings, why);
}

void config_free(config *settings)
{
    for (size_t i = 0; i < COUNT_OF(table); i++)
        if (table[i].kind == TEXT)
            free(*(char **)((char *)settings + table[i].offset));
    *settings = (config){0};
}

void config_print_help(FILE *stream)
{
    char flag[NAME_SIZE];
    for (const setting *row = table; row < table + COUNT_OF(table); row++) {
        fprintf(stream, "  --%s %s\n        %s", flag_name(row, flag), row->placeholder, row->help);
        if (row->fallback)
            fprintf(stream, " (default: %s)", row->fallback);
        fputc('\n', stream);
    }
}
