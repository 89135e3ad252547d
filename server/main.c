#include <signal.h>
#include <sodium.h>
#include <sqlite3.h>
#include <string.h>
#include <sys/stat.h>

#include "commands.h"
#include "ingest/formats/decoder.h"
#include "jobs/slurm/node.h"
#include "text.h"

static const char usage[] =
    "parnid serves Bayesian variable selection over HTTP.\n"
    "\n"
    "Usage:\n"
    "  parnid [SETTINGS]                     serve until stopped\n"
    "  parnid private start|find|stop [DIR]  your own daemon, which clients start when none "
    "answers\n"
    "  parnid token create NAME [--role R]   print a new token; R is read-only, user or admin\n"
    "  parnid token list\n"
    "  parnid token revoke ID|NAME           revoke one token, or all of a user's\n"
    "  parnid backup NEW_DIR                 copy the data directory, also while it is served\n"
    "  parnid restore BACKUP_DIR             put a backup in its place; stop the daemon first\n"
    "  parnid check                          read all that is stored, and name what is damaged\n"
    "  parnid repair                         keep what can be read of a damaged database\n"
    "  parnid extract NEW_FILE region=R FILE...\n"
    "                                        take a region of genotypes, to upload in their place\n"
    "  parnid task DIR                       run a job on a cluster's node; Slurm calls this\n"
    "  parnid --help | --version\n"
    "\n"
    "Settings: a flag such as --data-dir overrides PARNID_DATA_DIR in the environment, which\n"
    "overrides data_dir in the file.\n";

static const struct {
    const char *name;
    bool (*run)(const config *settings, int count, char **words, failure *why);
} commands[] = {
    {"token", command_token},     {"backup", command_backup}, {"restore", command_restore},
    {"check", command_check},     {"repair", command_repair}, {"private", command_private},
    {"extract", command_extract},
};

static bool has_word(int count, char **words, const char *word)
{
    for (int i = 0; i < count; i++)
        if (strcmp(words[i], word) == 0)
            return true;
    return false;
}

static bool run_command(const config *settings, int count, char **words, failure *why)
{
    if (sodium_init() < 0)
        return failure_set(why, 500, "internal_error", "Cannot start libsodium.");
    /* The data are patients'. */
    umask(077);
    /* A limit on file sizes is then an error like a full disk. */
    signal(SIGXFSZ, SIG_IGN);
    /* Both are set before there are threads: counting memory would take a global lock. */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    json_object_seed(0);
    if (!count)
        return command_serve(settings, NULL, why);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(words[0], commands[i].name) == 0)
            return commands[i].run(settings, count - 1, words + 1, why);
    if (count == 2 && strcmp(words[0], "task") == 0)
        return node_run(words[1], why);
    return failure_set(why, 400, "usage", "There is no command \"%s\". See parnid --help.",
                       words[0]);
}

int main(int argc, char **argv)
{
    decoder_run_if_asked(argc, argv);
    int count = argc - 1;
    char **words = argv + 1;
    if (has_word(count, words, "--help") || has_word(count, words, "-h")) {
        fputs(usage, stdout);
        config_print_help(stdout);
        return 0;
    }
    if (has_word(count, words, "--version")) {
        puts("parnid " PARNI_VERSION);
        return 0;
    }
    config settings;
    failure why;
    bool ok =
        config_load(&settings, &count, words, &why) && run_command(&settings, count, words, &why);
    config_free(&settings);
    if (ok)
        return 0;
    fprintf(stderr, "parnid: %s\n", why.detail);
    return why.status == 400 ? 2 : 1;
}
