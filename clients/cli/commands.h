#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "console.h"
#include "http.h"
#include "options.h"

#define JOBS "/v1/jobs"
/* The API calls a batch of jobs a family. Here that word means only a likelihood. */
#define BATCHES "/v1/families"
#define DATASETS "/v1/datasets"

typedef struct command command;

typedef struct invocation {
    const command *command;
    connection *daemon;
    json_t *given; /* see options.h */
    size_t count;
    const char *const *words;
    bool json;
    bool csv;
} invocation;

struct command {
    const char *name;
    const char *usage; /* of the words after the name */
    size_t least_words, most_words;
    const char *options; /* groups */
    exit_code (*run)(const invocation *call);
    const char *summary;
    const char *examples;
    /* For the functions that serve several commands. */
    const char *collection;
    const char *part;
    const char *columns;
};

/* Ends with a zeroed row. */
extern const command command_table[];

/* jobs.c */
exit_code command_run(const invocation *call);
exit_code command_wait(const invocation *call);
exit_code command_extend(const invocation *call);
exit_code command_control(const invocation *call);
exit_code command_predict(const invocation *call);

/* resources.c */
exit_code command_upload(const invocation *call);
exit_code command_show(const invocation *call);
exit_code command_delete(const invocation *call);
exit_code command_share(const invocation *call);
exit_code command_rename(const invocation *call);
exit_code command_status(const invocation *call);
exit_code command_dashboard(const invocation *call);

/* JOBS or BATCHES, for the id that is the first word. */
const char *collection_of(const invocation *call);

/* listings.c */
exit_code command_list(const invocation *call);
exit_code command_pips(const invocation *call);
exit_code command_coefficients(const invocation *call);
exit_code command_sets(const invocation *call);
exit_code command_draws(const invocation *call);
exit_code command_copy(const invocation *call);

/* report_page.c */
exit_code command_report(const invocation *call);

/* The query of a table, with the length and format that suit the output. Borrowed. */
json_t *listing_query(const invocation *call);

/* Prints a table as CSV or JSON if that was asked for, and then gives NULL. Otherwise gives the
 * reply, which the caller owns and prints. */
json_t *listing_fetch(const invocation *call, request wanted);

#endif
