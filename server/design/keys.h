/* The text by which a row is known: its id, with its family's where PLINK needs both, in the
 * spelling that another table gives it. */
#ifndef SERVER_DESIGN_KEYS_H
#define SERVER_DESIGN_KEYS_H

#include "parni/settings.h"
#include "table/table.h"

typedef enum key_form {
    KEY_AS_WRITTEN,
    KEY_R_NAME,     /* as R's make.names rewrites it: 1-a is X1.a */
    KEY_FILE,       /* runs/s1.sorted.bam is s1 */
    KEY_FOLDER,     /* runs/s1/hits.bam is s1 */
    KEY_UNDERSCORE, /* FID_IID, as PLINK names the samples of a VCF file */
    KEY_FORMS
} key_form;

typedef struct key_rule {
    const table *table;
    size_t column;
    size_t family;  /* a column whose id comes first, as in "F1 2"; or TABLE_NONE */
    int64_t length; /* the bytes of the id that count, or PARNI_UNSET */
    key_form form;
} key_rule;

enum { KEY_SIZE = 1024 };

/* The text has no NUL at its end, and is empty if the row has no id. */
typedef struct sample_key {
    const char *text;
    size_t length;
    char number[TABLE_TEXT_SIZE];
    char buffer[KEY_SIZE];
} sample_key;

/* The whole ids of one column, as they are written. */
key_rule key_of_column(const table *data, size_t column);
void key_read(const key_rule *rule, size_t row, sample_key *key);

/* The bytes that occur in a rule's columns. */
typedef struct key_alphabet {
    bool has[UINT8_MAX + 1];
} key_alphabet;

key_alphabet key_alphabet_of(const key_rule *rule);
/* False if none of the `own` keys that the form changes can become one of the `other` keys. */
bool key_form_may_help(key_form form, const key_alphabet *own, const key_alphabet *other);

/* FID and the like. */
bool key_is_family(const table *data, size_t column);
/* IID, which need only be distinct within a family. */
bool key_is_within_family(const table *data, size_t column);
/* Whether any two rows have the same id in a column of ids, or any has none. */
bool key_repeats(const table *data, size_t column);

/* Whether two columns of ids are the same in every row. */
bool key_is_copy(const table *data, size_t column, size_t original);

/* The table's column of family ids, or TABLE_NONE. */
size_t key_find_family(const table *data);

/* Whether the table starts with PLINK's FID and IID, or with IID. */
bool key_table_is_plink(const table *data);

/* Ids, and the columns that describe people, come first in a table. Looking no further keeps the
 * cost of a design apart from the table's width. */
size_t key_leading_columns(const table *data);

#endif
