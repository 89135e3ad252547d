#include "design/numbering.h"

/* Whether the keys are the levels of the column, which are stored in order. */
static bool is_sorted(const key_rule *rule, const table_column *column)
{
    return column->codes && rule->form == KEY_AS_WRITTEN && rule->length == PARNI_UNSET &&
           rule->family == TABLE_NONE;
}

/* NULL after the last. */
static const char *level_at(const key_rule *rule, const table_column *column, size_t code)
{
    return code < column->levels ? table_level(rule->table, rule->column, code) : NULL;
}

static bool number_by_merging(const key_rule keys[ENDS], const table_column columns[ENDS],
                              pool *memory, numbering *numbers)
{
    uint32_t *of_level[ENDS];
    const char *next[ENDS];
    size_t codes[ENDS] = {0};
    for (size_t end = 0; end < ENDS; end++) {
        if (!(of_level[end] = pool_array(memory, columns[end].levels, sizeof(uint32_t))))
            return false;
        next[end] = level_at(&keys[end], &columns[end], 0);
    }
    for (; next[0] || next[1]; numbers->count++) {
        int order = next[0] && next[1] ? strcmp(next[0], next[1]) : !next[0] - !next[1];
        for (size_t end = order > 0; end <= (order >= 0); end++) {
            of_level[end][codes[end]++] = *next[end] ? (uint32_t)numbers->count : NO_KEY;
            next[end] = level_at(&keys[end], &columns[end], codes[end]);
        }
    }
    for (size_t end = 0; end < ENDS; end++) {
        for (size_t row = 0, rows = table_rows(keys[end].table); row < rows; row++) {
            uint32_t code = columns[end].codes[row];
            numbers->of[end][row] = code < columns[end].levels ? of_level[end][code] : NO_KEY;
        }
    }
    return true;
}

static bool number_by_hashing(const key_rule keys[ENDS], numbering *numbers)
{
    dictionary seen = {0};
    bool ok = dictionary_reserve(&seen, table_rows(keys[0].table));
    for (size_t end = 0; end < ENDS; end++) {
        for (size_t row = 0; ok && row < table_rows(keys[end].table); row++) {
            sample_key key;
            key_read(&keys[end], row, &key);
            ok = numbering_add(&seen, &key, &numbers->of[end][row]);
        }
    }
    numbers->count += seen.count;
    dictionary_free(&seen);
    return ok;
}

bool numbering_add(dictionary *seen, const sample_key *key, uint32_t *number)
{
    *number = NO_KEY;
    if (key->length == 0)
        return true;
    bool ok = dictionary_add_part(seen, key->text, key->length, number);
    ++*number;
    return ok;
}

bool numbering_make(const key_rule keys[ENDS], pool *memory, numbering *numbers)
{
    table_column columns[ENDS];
    numbers->count = NO_KEY + 1;
    for (size_t end = 0; end < ENDS; end++) {
        columns[end] = table_column_at(keys[end].table, keys[end].column);
        if (!(numbers->of[end] = pool_array(memory, table_rows(keys[end].table), sizeof(uint32_t))))
            return false;
    }
    return is_sorted(&keys[0], &columns[0]) && is_sorted(&keys[1], &columns[1])
               ? number_by_merging(keys, columns, memory, numbers)
               : number_by_hashing(keys, numbers);
}
