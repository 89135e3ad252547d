/* parni, the command line. It knows the daemon's REST API and nothing else. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "parni/base.h"
#include "tree.h"

enum { USAGE_WIDTH = 22, NEAR_ENOUGH = 3 };

static const char examples[] =
    "Examples:\n"
    "  parni run nki.csv --family cox --time survival --event death --fixed age,grade\n"
    "  JOB=$(parni run study.bed --family logistic --response PHENOTYPE --positive 2 --detach)\n"
    "  parni pips $JOB --csv > pips.csv\n"
    "  parni help run\n";

static const char exit_codes[] =
    "Exit status:\n"
    "  0    Done\n"
    "  1    The job failed, is paused or was cancelled; or the output could not be written\n"
    "  2    A wrong command, option or file name\n"
    "  3    The daemon refused the request\n"
    "  4    The daemon could not be reached\n"
    "  5    The job ended without converging; its results were printed\n"
    "  130  Ctrl-C; the job goes on\n";

static void print_overview(void)
{
    puts("parni finds the genes or variants that matter for an outcome, through a parnid daemon.\n"
         "\nUsage:\n  parni COMMAND [ARGUMENTS] [OPTIONS]\n  parni help [COMMAND | all]\n"
         "  parni --version\n\nCommands:");
    for (const command *row = command_table; row->name; row++)
        printf("  %s %-*s  %s\n", row->name, USAGE_WIDTH - 1 - (int)strlen(row->name), row->usage,
               row->summary);
    puts("\nOptions of every command:");
    options_print("common");
    printf("\n%s\n%s", examples, exit_codes);
}

static void print_command(const command *chosen, bool alone)
{
    printf("parni %s%s%s:\n%s.\n\n", chosen->name, *chosen->usage ? " " : "", chosen->usage,
           chosen->summary);
    options_print(chosen->options);
    if (alone)
        options_print("common");
    printf("%s%s", alone ? "\nExamples:\n" : *chosen->options ? "\n" : "", chosen->examples);
}

static const command *find_command(const char *name)
{
    const command *nearest = command_table;
    for (const command *row = command_table; row->name; row++)
        if (edit_distance(name, row->name) < edit_distance(name, nearest->name))
            nearest = row;
    if (edit_distance(name, nearest->name) >= NEAR_ENOUGH)
        fail(EXIT_USAGE, "There is no command \"%s\". See parni --help.", name);
    if (strcmp(name, nearest->name) != 0)
        fail(EXIT_USAGE, "There is no command \"%s\". Did you mean %s?", name, nearest->name);
    return nearest;
}

static void print_help(const char *topic)
{
    if (topic && strcmp(topic, "all") != 0) {
        print_command(find_command(topic), true);
        return;
    }
    print_overview();
    for (const command *row = command_table; topic && row->name; row++) {
        putchar('\n');
        print_command(row, false);
    }
}

static exit_code execute(const command *chosen, arguments parsed)
{
    invocation call = {.command = chosen,
                       .given = parsed.given,
                       .count = parsed.count,
                       .words = (const char *const *)parsed.words,
                       .json = tree_get(parsed.given, "json") != NULL,
                       .csv = tree_get(parsed.given, "csv") != NULL};
    bool has_empty_word = false;
    for (size_t i = 0; i < call.count; i++)
        has_empty_word |= !*call.words[i];
    if (has_empty_word || call.count < chosen->least_words || call.count > chosen->most_words)
        fail(EXIT_USAGE, "Usage: parni %s %s [OPTIONS]", chosen->name, chosen->usage);
    if (call.json && call.csv)
        fail(EXIT_USAGE, "Give --json or --csv, not both.");
    if (tree_get(call.given, "quiet"))
        console_be_quiet();
    /* A program that watches for a daemon must not be the cause of one. */
    bool only_watches = !strcmp(chosen->name, "health") || !strcmp(chosen->name, "metrics");
    connection daemon = http_open(call.given, !only_watches);
    call.daemon = &daemon;
    exit_code code = chosen->run(&call);
    http_close(&daemon);
    return code;
}

static bool has_word(int count, char **words, const char *word)
{
    for (int i = 0; i < count; i++)
        if (strcmp(words[i], word) == 0)
            return true;
    return false;
}

static exit_code dispatch(int count, char **words)
{
    /* Options that every command takes may come before its name. */
    int place = 0;
    while (place < count && words[place][0] == '-')
        place += 1 + options_take_next_word(words[place]);
    if (place >= count && has_word(count, words, "--version")) {
        puts("parni " PARNI_VERSION);
        return EXIT_DONE;
    }
    if (place >= count || strcmp(words[place], "help") == 0) {
        print_help(place + 1 < count ? words[place + 1] : NULL);
        bool was_asked =
            place < count || has_word(count, words, "--help") || has_word(count, words, "-h");
        return was_asked ? EXIT_DONE : EXIT_USAGE;
    }
    const command *chosen = find_command(words[place]);
    memmove(words + 1, words, (size_t)place * sizeof *words);
    arguments parsed = options_parse(chosen->name, chosen->options, count - 1, words + 1);
    exit_code code = EXIT_DONE;
    if (tree_get(parsed.given, "help"))
        print_command(chosen, true);
    else
        code = execute(chosen, parsed);
    json_decref(parsed.given);
    return code;
}

int main(int argc, char **argv)
{
    exit_code code = dispatch(argc - 1, argv + 1);
    if (fflush(stdout) != 0 || ferror(stdout))
        fail(EXIT_FAILED, "Cannot write the output: %s.", strerror(errno));
    return (int)code;
}
