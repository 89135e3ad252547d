/* The command line's options. Each sets one member of a JSON tree, whose branches are the parts of
 * requests: "spec", "query", "reading" and "phenotypes_reading". The rest are at its root. */
#ifndef CLI_OPTIONS_H
#define CLI_OPTIONS_H

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct arguments {
    json_t *given;
    size_t count; /* of the words that are not options */
    char **words;
} arguments;

/* `groups` names the groups of options that the command takes, separated by spaces. The words are
 * gathered at the front of `words`. */
arguments options_parse(const char *command, const char *groups, int count, char **words);

/* Whether this word is an option that every command takes, and the next word is its value. */
bool options_take_next_word(const char *word);

void options_print(const char *groups);

/* Of two spellings, the number of characters to change, add or remove. */
size_t edit_distance(const char *first, const char *second);

#endif
