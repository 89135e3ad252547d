#include "design/keys.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "design/words.h"
#include "text.h"

key_rule key_of_column(const table *data, size_t column)
{
    return (key_rule){data, column, TABLE_NONE, PARNI_UNSET, KEY_AS_WRITTEN};
}

static bool is_letter(char c)
{
    return isalpha((unsigned char)c) || (unsigned char)c >= 0x80;
}

static void rewrite_as_r(sample_key *key)
{
    const char *text = key->text;
    if (key->length + 1 >= KEY_SIZE)
        return;
    size_t used = 0;
    if (!is_letter(*text) && (*text != '.' || isdigit((unsigned char)text[1])))
        key->buffer[used++] = 'X';
    for (; *text; text++) {
        bool stays = is_letter(*text) || isdigit((unsigned char)*text) || *text == '_';
        key->buffer[used++] = (char)(stays ? *text : '.');
    }
    key->text = key->buffer;
    key->length = used;
}

static bool cut_ending(sample_key *key, const char *ending)
{
    size_t size = strlen(ending);
    if (key->length <= size || strncasecmp(key->text + key->length - size, ending, size) != 0)
        return false;
    key->length -= size;
    return true;
}

/* What aligners and counters add to a sample's name. */
static bool cut_file_ending(sample_key *key)
{
    /* clang-format off */
    static const char *const types[] = {
        ".bam", ".sam", ".cram", ".gz", ".cel", ".fastq", ".fq", ".txt", ".tsv", ".tab", ".counts"};
    static const char *const steps[] = {
        ".out", "sortedByCoord", "toTranscriptome", "ReadsPerGene", "Aligned", "sorted", ".sort",
        "_sort", "dedup", "markdup", "rmdup", "trimmed", "htseq", "hisat2"};
    /* clang-format on */
    bool is_file = false;
    for (size_t before = 0; before != key->length;) {
        before = key->length;
        for (size_t i = 0; i < COUNT_OF(types); i++)
            is_file |= cut_ending(key, types[i]);
        for (size_t i = 0; is_file && i < COUNT_OF(steps); i++)
            if (cut_ending(key, steps[i]))
                (void)(cut_ending(key, ".") || cut_ending(key, "_") || cut_ending(key, "-"));
    }
    return is_file;
}

/* Keeps what follows the last slash. False if there is none. */
static bool cut_folders(sample_key *key)
{
    size_t start = key->length;
    while (start > 0 && key->text[start - 1] != '/' && key->text[start - 1] != '\\')
        start--;
    key->text += start;
    key->length -= start;
    return start > 0;
}

static void keep_file(sample_key *key)
{
    const char *whole = key->text;
    /* 12/345 is an id, and no path. */
    if (cut_file_ending(key) || *whole == '/' || strncmp(whole, "./", 2) == 0)
        (void)cut_folders(key);
}

static void keep_folder(sample_key *key)
{
    const char *whole = key->text;
    size_t length = key->length;
    bool is_file = cut_folders(key) && strchr(key->text, '.');
    key->length = is_file ? (size_t)(key->text - whole) - 1 : length;
    key->text = whole;
    if (is_file)
        (void)cut_folders(key);
}

/* A key that does not fit is no key, since cutting it could make two people one. */
static void put_family_first(const key_rule *rule, size_t row, sample_key *key)
{
    char number[TABLE_TEXT_SIZE];
    const char *family = table_text(rule->table, rule->family, row, number);
    family = family ? family : "0";
    size_t start = strlen(family) + 1;
    if (start + key->length >= KEY_SIZE) {
        key->length = 0;
        return;
    }
    memmove(key->buffer + start, key->text, key->length);
    key->text = memcpy(key->buffer, family, start);
    key->buffer[start - 1] = rule->form == KEY_UNDERSCORE ? '_' : ' ';
    key->length += start;
}

void key_read(const key_rule *rule, size_t row, sample_key *key)
{
    const char *text = table_text(rule->table, rule->column, row, key->number);
    key->text = text ? text : "";
    key->length = strlen(key->text);
    if (key->length == 0)
        return;
    if (rule->form == KEY_R_NAME)
        rewrite_as_r(key);
    else if (rule->form == KEY_FILE)
        keep_file(key);
    else if (rule->form == KEY_FOLDER)
        keep_folder(key);
    if (rule->length != PARNI_UNSET && key->length > (size_t)rule->length)
        key->length = (size_t)rule->length;
    if (rule->family != TABLE_NONE)
        put_family_first(rule, row, key);
}

static void add_to_alphabet(const table *data, size_t column, key_alphabet *used)
{
    table_column view = table_column_at(data, column);
    for (size_t i = 0, count = view.codes ? view.levels : table_rows(data); i < count; i++) {
        char buffer[TABLE_TEXT_SIZE];
        const char *text =
            view.codes ? table_level(data, column, i) : table_text(data, column, i, buffer);
        for (; text && *text; text++)
            used->has[(uint8_t)*text] = true;
    }
}

key_alphabet key_alphabet_of(const key_rule *rule)
{
    key_alphabet used = {0};
    add_to_alphabet(rule->table, rule->column, &used);
    if (rule->family != TABLE_NONE)
        add_to_alphabet(rule->table, rule->family, &used);
    return used;
}

bool key_form_may_help(key_form form, const key_alphabet *own, const key_alphabet *other)
{
    if (form == KEY_R_NAME)
        return other->has['X'] || other->has['.'];
    if (form == KEY_UNDERSCORE)
        return other->has['_'];
    return own->has['.'] || own->has['/'] || own->has['\\'];
}

bool key_is_family(const table *data, size_t column)
{
    return words_are_one_of(table_name(data, column), "fid famid familyid pedigreeid pedid");
}

bool key_is_within_family(const table *data, size_t column)
{
    return words_are_one_of(table_name(data, column), "iid");
}

bool key_repeats(const table *data, size_t column)
{
    return table_describe(data, column).levels < table_rows(data);
}

bool key_is_copy(const table *data, size_t column, size_t original)
{
    table_column a = table_column_at(data, column);
    table_column b = table_column_at(data, original);
    bool same = a.codes && b.codes && a.levels == b.levels &&
                memcmp(a.codes, b.codes, table_rows(data) * sizeof *a.codes) == 0;
    for (size_t code = 0; same && code < a.levels; code++)
        same = strcmp(table_level(data, column, code), table_level(data, original, code)) == 0;
    return same;
}

size_t key_leading_columns(const table *data)
{
    enum { LEADING = 64 };
    return table_columns(data) < LEADING ? table_columns(data) : LEADING;
}

size_t key_find_family(const table *data)
{
    for (size_t column = 0; column < key_leading_columns(data); column++)
        if (key_is_family(data, column))
            return column;
    return TABLE_NONE;
}

bool key_table_is_plink(const table *data)
{
    return key_is_within_family(data, 0) ||
           (table_columns(data) > 1 && key_is_family(data, 0) && key_is_within_family(data, 1));
}
