/* Every member of a job spec is one row of a table. The daemon reads and writes specs by it, and
 * server/describe derives from it the OpenAPI schema, the command line's flags and the dashboard's
 * fields. The core checks the ranges of its own settings, and how they combine. */
#ifndef SERVER_SPEC_OPTION_TABLE_H
#define SERVER_SPEC_OPTION_TABLE_H

#include "spec/job_spec.h"

/* The comments give the type of the field in job_spec. */
typedef enum option_type {
    OPTION_GROUP, /* an object of other members; it has no field */

    /* const char * */
    OPTION_TEXT,
    OPTION_COLUMN,
    OPTION_LABEL,
    OPTION_CHOICE,
    OPTION_WORD,

    /* bool */
    OPTION_BOOLEAN,

    /* double */
    OPTION_NUMBER,
    OPTION_POSITIVE,
    OPTION_SHARE,

    /* int64_t */
    OPTION_COUNT,
    OPTION_POSITIVE_COUNT,
    OPTION_SEED,
    OPTION_VERSION,

    /* json_t * */
    OPTION_CELLS,
    OPTION_SELECTORS,
    OPTION_STRATA,
    OPTION_NAMES, /* unset differs from empty */
    OPTION_ROW_RULES,
    OPTION_RECODES,
    OPTION_ODDS,

    /* Members with several forms. */
    OPTION_SLAB,
    OPTION_INCLUSION,
    OPTION_ZETA,
    OPTION_JOINS,

    OPTION_TYPES
} option_type;

/* Where a member stands in the command line's help and in the dashboard's form. */
typedef enum option_section {
    SECTION_NONE,
    SECTION_OUTCOME,
    SECTION_COLUMNS,
    SECTION_SUMMARY,
    SECTION_PRIOR,
    SECTION_SAMPLER,
    SECTION_RUN,
    SECTION_LENGTH, /* `parni extend` has these flags too */
    SECTION_JOIN,   /* `parni predict` has these flags too */
    OPTION_SECTIONS
} option_section;

typedef struct option {
    const char *group; /* NULL at the top */
    const char *name;
    option_type type;
    size_t field;              /* its offset in job_spec */
    const char *help;          /* without the choices and the default, which are added */
    parni_choice_kind choices; /* in the types that take a name */
    const char *const *words;  /* the choices of an OPTION_WORD, until NULL */

    /* The rest only describe the member, and may be left out. */
    bool is_required;
    bool has_fixed_default; /* whatever the data and the other members; its value is looked up */
    bool later_families_differ; /* from that default, as `help` then says */
    const char *otherwise;      /* any other default, in words */
    option_section section;
    const char *flag;  /* gives it a flag on the command line */
    const char *label; /* gives it a field in the dashboard */
} option;

enum { MOST_OPTIONS = 128, MOST_CHOICES = 31 };

/* In the order in which they are written, and until a zeroed row. A group precedes its members. */
extern const option option_table[];

/* The names that the member takes, from index 0 until NULL. */
const char *option_choice(const option *row, size_t index);

/* Whether the member is directly in this group, which is NULL for the top. */
bool option_is_in(const option *row, const char *group);

/* Such as "stop.max_mcse". */
void option_path(const option *row, char *path, size_t size);

#endif
