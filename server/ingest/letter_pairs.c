#include "ingest/letter_pairs.h"

#include "ingest/column_file.h"
#include "ingest/table.h"

static const char alphabet[] = "ABCDGIT"; /* bases, an array's A and B, deletion and insertion */
enum { LETTERS = sizeof alphabet - 1, NO_CALL = LETTERS };

/* Gives the places of the two alleles in the alphabet, or NO_CALL for both. */
static bool split_pair(const char *text, size_t alleles[2])
{
    size_t length = strlen(text);
    alleles[0] = alleles[1] = NO_CALL;
    if (!strcmp(text, "0") || !strcmp(text, "-") || !strcmp(text, "?") || !strcmp(text, "---") ||
        !strcmp(text, "NC") || !strcmp(text, "NoCall"))
        return true;
    if (length != 2 && (length != 3 || !strchr("/| :_", text[1])))
        return false;
    if (text[0] == text[length - 1] && strchr("0-N.?", text[0]))
        return true;
    const char *first = strchr(alphabet, text[0]);
    const char *second = strchr(alphabet, text[length - 1]);
    if (!first || !second)
        return false;
    alleles[0] = (size_t)(first - alphabet);
    alleles[1] = (size_t)(second - alphabet);
    return true;
}

static bool are_alleles_of_one_variant(const char *letters)
{
    return strspn(letters, "ACGT") == strlen(letters) || strspn(letters, "AB") == strlen(letters) ||
           strspn(letters, "DI") == strlen(letters);
}

static bool choose_alleles(const size_t copies[LETTERS], letter_pairs *pairs)
{
    char letters[3] = "";
    size_t totals[2] = {0};
    size_t found = 0;
    for (size_t letter = 0; letter < LETTERS; letter++) {
        if (!copies[letter])
            continue;
        if (found == 2)
            return false;
        letters[found] = alphabet[letter];
        totals[found++] = copies[letter];
    }
    size_t rarer = totals[1] < totals[0];
    pairs->counted[0] = letters[rarer];
    pairs->other[0] = letters[!rarer];
    /* II alone is more likely a stage than an insertion. */
    return found && are_alleles_of_one_variant(letters) && strcmp(letters, "I") != 0;
}

bool letter_pairs_read(const dictionary *levels, const uint32_t *codes, size_t rows,
                       letter_pairs *pairs)
{
    size_t alleles[LETTER_PAIRS_MOST_LEVELS][2] = {{0}};
    if (levels->count > LETTER_PAIRS_MOST_LEVELS)
        return false;
    for (size_t code = 0; code < levels->count; code++)
        if (!split_pair(dictionary_at(levels, code), alleles[code]))
            return false;
    size_t copies[LETTERS + 1] = {0};
    for (size_t row = 0; row < rows; row++) {
        if (codes[row] != TABLE_MISSING_CODE) {
            copies[alleles[codes[row]][0]]++;
            copies[alleles[codes[row]][1]]++;
        }
    }
    *pairs = (letter_pairs){.spellings = {"", "", ""}};
    if (!choose_alleles(copies, pairs))
        return false;
    for (size_t code = 0; code < levels->count; code++) {
        pairs->calls[code] = CALL_MISSING;
        if (alleles[code][0] == NO_CALL)
            continue;
        unsigned count = (alphabet[alleles[code][0]] == pairs->counted[0]) +
                         (alphabet[alleles[code][1]] == pairs->counted[0]);
        pairs->calls[code] = call_of_copies(count);
        const char *text = dictionary_at(levels, code);
        if (!*pairs->spellings[count] || strcmp(text, pairs->spellings[count]) < 0)
            pairs->spellings[count] = text;
    }
    return true;
}
