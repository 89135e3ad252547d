#include "ingest/formats/pgen_index.h"

#include "ingest/formats/pgen_record.h"
#include "table/column_file.h"

/* The storage modes. Adding 1 to the last three says that there are extensions, which do not matter
 * here. */
enum { FIXED_CALLS = 2, FIXED_DOSAGES = 3, FIXED_PHASED_DOSAGES = 4 };
enum { VARIABLE = 0x10, WITHOUT_INDEX = 0x20, INDEX_ALONE = 0x30 };

enum { MAGIC_NUMBER = 0x1b6c, HEAD_BYTES = 12, BLOCK = 1 << 16, SOME_PROVISIONAL = 3 };

static bool refuse(const pgen_index *index, const char *problem)
{
    return reading_refuse(index->file.run, "bad_pgen", "The .%s file %s.", index->file.extension,
                          problem);
}

static bool open_file(pgen_index *index, reading *run, const ingest_file *file,
                      const char *extension)
{
    uint64_t magic, mode;
    if (!binary_open(&index->file, run, file, extension) ||
        !binary_number(&index->file, 2, &magic) || !binary_number(&index->file, 1, &mode))
        return false;
    index->mode = (unsigned)(mode >= VARIABLE ? mode & ~1U : mode);
    return magic == MAGIC_NUMBER || refuse(index, "does not start as PLINK's files do");
}

static bool read_head(pgen_index *index)
{
    uint64_t layout;
    if (!binary_number(&index->file, 4, &index->variants) ||
        !binary_number(&index->file, 4, &index->samples) ||
        !binary_number(&index->file, 1, &layout))
        return false;
    bool has_flags = layout >> 6 == SOME_PROVISIONAL;
    if (index->mode < VARIABLE) {
        index->start = HEAD_BYTES + (has_flags ? (index->variants + 7) / 8 : 0);
        return !(layout & 0x3f) || refuse(index, "has a header that is not valid");
    }
    if (layout & 8)
        return refuse(index,
                      "has a header of an unknown kind. Write it again with plink2 --make-pgen");
    index->type_bits = layout & 4 ? 8 : 4;
    index->size_bytes = 1 + (layout & 3);
    uint64_t bits = index->type_bits + 8 * (index->size_bytes + (layout >> 4 & 3)) + has_flags;
    uint64_t blocks = (index->variants + BLOCK - 1) / BLOCK;
    index->block_bytes = BLOCK / 8 * bits;
    index->start = HEAD_BYTES + 8 * blocks;
    return binary_append(&index->file, 8 * blocks, &index->block_offsets);
}

bool pgen_index_open(pgen_index *index, reading *run, const ingest_file *pgen,
                     const ingest_file *separate)
{
    *index = (pgen_index){0};
    if (!open_file(index, run, pgen, "pgen"))
        return false;
    unsigned mode = index->mode;
    if (mode != WITHOUT_INDEX)
        return mode == VARIABLE || (mode >= FIXED_CALLS && mode <= FIXED_PHASED_DOSAGES)
                   ? read_head(index)
                   : refuse(index,
                            "has an unknown storage mode. Convert it with plink2 --make-pgen");
    if (!separate)
        return refuse(index, "keeps its index in a .pgen.pgi file, which must be sent with it");
    binary_close(&index->file);
    return open_file(index, run, separate, "pgi") &&
           (index->mode == INDEX_ALONE || refuse(index, "is not an index")) && read_head(index);
}

void pgen_index_close(pgen_index *index)
{
    binary_close(&index->file);
    bytes_free(&index->block_offsets);
    bytes_free(&index->entries);
    bytes_free(&index->raw);
}

/* A block has the types of its records, then their sizes, and then what does not matter here. */
static bool load_block(pgen_index *index, size_t block)
{
    uint64_t first = (uint64_t)block * BLOCK;
    size_t count = index->variants - first < BLOCK ? index->variants - first : BLOCK;
    size_t type_bytes = (count * index->type_bits + 7) / 8;
    index->raw.length = 0;
    if (!binary_skip_to(&index->file, index->start + block * index->block_bytes) ||
        !binary_append(&index->file, type_bytes + count * index->size_bytes, &index->raw))
        return false;
    if (!bytes_reserve(&index->entries, count * sizeof(pgen_entry)))
        return reading_no_memory(index->file.run);
    const uint8_t *raw = (const uint8_t *)index->raw.data;
    pgen_entry entry = {.offset = word_load(index->block_offsets.data + 8 * block)};
    for (size_t i = 0; i < count; i++) {
        entry.offset += entry.size;
        entry.type = index->type_bits == 8 ? raw[i] : raw[i / 2] >> (4 * (i % 2)) & 15;
        entry.size = 0;
        memcpy(&entry.size, raw + type_bytes + i * index->size_bytes, index->size_bytes);
        if (!pgen_type_needs_base(entry.type))
            entry.base = (uint32_t)(first + i);
        else if (!i)
            return refuse(index, "is damaged: a block starts with differences from no record");
        ((pgen_entry *)index->entries.data)[i] = entry;
    }
    index->block = block + 1;
    return true;
}

bool pgen_index_find(pgen_index *index, uint64_t number, pgen_entry *entry)
{
    if (index->mode < VARIABLE) {
        static const uint8_t types[] = {0, 0x40, 0xc0};
        size_t tracks = index->mode - FIXED_CALLS;
        uint64_t size = calls_size(index->samples) + 2 * tracks * index->samples;
        *entry = (pgen_entry){index->start + number * size, (uint32_t)size, (uint32_t)number,
                              types[tracks]};
        return true;
    }
    if (index->block != number / BLOCK + 1 && !load_block(index, number / BLOCK))
        return false;
    *entry = ((const pgen_entry *)index->entries.data)[number % BLOCK];
    return true;
}
