/* The layout of a column file, as docs/formats.md describes it. Stored files must open in every
 * later release: a change needs a new version, and the reader of the old one stays.
 *
 * Numbers are little-endian. An offset counts bytes from the start of the file, and 0 means absent.
 * Strings end with a NUL.
 *
 * From version 2 the contents, `size` bytes, are followed by a uint32_t for each block of them: its
 * CRC-32, as gzip computes it. The last block may be short. Version 1 has the contents alone, and
 * its checksums, once made, are a second file whose name has a suffix. Version 3 added dosages in
 * one or two bytes, single precision, and the last members of an entry. */
#ifndef SERVER_TABLE_COLUMN_FILE_H
#define SERVER_TABLE_COLUMN_FILE_H

#include <stddef.h>
#include <stdint.h>

#define COLUMN_FILE_MAGIC "PARNICOL"
#define COLUMN_FILE_SUMS_SUFFIX ".sums"

enum { COLUMN_FILE_VERSION = 3, COLUMN_FILE_ALIGNMENT = 64, COLUMN_FILE_BLOCK = 4096 };
enum { COLUMN_FILE_FROM_SHEET = 1 }; /* flag: lines are the rows of a spreadsheet */

/* The two-bit codes of a PLINK .bed file. */
enum { CALL_TWO = 0, CALL_MISSING = 1, CALL_ONE = 2, CALL_NONE = 3 };

/* How a column's numbers are stored. */
enum {
    STORED_DOUBLES = 0,
    STORED_CALLS = 1,
    STORED_BYTES = 2,
    STORED_SHORTS = 3,
    STORED_SINGLES = 4
};

typedef struct column_file_header {
    char magic[8];
    uint32_t version;
    uint32_t flags;
    uint64_t size;
    uint64_t rows, columns;
    uint64_t sample_id; /* a column, or UINT64_MAX */
    uint64_t row_lines; /* uint64_t[rows]: where each sample was, if samples were in lines */
    uint64_t directory; /* column_file_entry[columns] */
    uint64_t names;     /* uint64_t[columns]: the offset of each name */
    uint64_t index;     /* uint32_t[index_slots]: a column plus one, by linear probing */
    uint64_t index_slots;
} column_file_header;

typedef struct column_file_level {
    uint64_t text;
    uint64_t rows;
} column_file_level;

typedef struct column_file_entry {
    uint64_t numbers; /* one for each row, as `storage` says */
    uint64_t codes;   /* uint32_t[rows] */
    /* column_file_level[level_count]. Without codes, they spell 0, 1 and 2 copies. */
    uint64_t levels;
    uint64_t chromosome, counted_allele, other_allele;
    int64_t position;
    uint64_t line; /* where the column was, if variables were in lines */
    double minimum, maximum, mean, standard_deviation;
    uint32_t level_count, missing, infinite, strays, first_stray;
    uint8_t type, role, storage, unused;

    double imputation_quality; /* NaN if unknown */
    uint32_t dosage_scale;     /* the code of one copy, for bytes and shorts */
    uint32_t reserved;
} column_file_entry;

/* Of an entry in versions 1 and 2. */
enum { COLUMN_FILE_SHORT_ENTRY = offsetof(column_file_entry, imputation_quality) };

_Static_assert(sizeof(column_file_header) == 88 && sizeof(column_file_entry) == 136 &&
                   COLUMN_FILE_SHORT_ENTRY == 120,
               "the layout has no padding");

static inline size_t calls_size(size_t rows)
{
    return (rows + 3) / 4;
}

static inline size_t stored_size(unsigned storage, size_t rows)
{
    static const size_t widths[] = {
        [STORED_DOUBLES] = 8, [STORED_BYTES] = 1, [STORED_SHORTS] = 2, [STORED_SINGLES] = 4};
    return storage == STORED_CALLS ? calls_size(rows) : rows * widths[storage];
}

/* `copies` is 0, 1 or 2. */
static inline unsigned call_of_copies(unsigned copies)
{
    return (CALL_NONE | CALL_ONE << 2 | CALL_TWO << 4) >> (2 * copies) & 3;
}

/* The calls must start zeroed. */
static inline void calls_set(uint8_t *calls, size_t row, unsigned call)
{
    calls[row / 4] |= (uint8_t)(call << (2 * (row % 4)));
}

#endif
