/* The terms are those of the PLINK 2 file format specification. A call's category is its number of
 * ALT alleles, or 3 if it is missing. */
#include "ingest/formats/pgen_record.h"

#include <stdlib.h>

#include "table/column_file.h"

/* A record's type. */
enum { PLAIN, TWO_CATEGORIES, FROM_BASE, FROM_BASE_INVERTED, ALL_ZERO, RESERVED, CALLS_FORM = 7 };
enum { HAS_PATCHES = 8, HAS_PHASE = 0x10, HAS_PHASED_DOSAGES = 0x80 };
enum { LISTED_DOSAGES = 0x20, ALL_DOSAGES = 0x40, MARKED_DOSAGES = 0x60 };

enum { PATCH_MARKED = 0, PATCH_LISTED = 1, PATCH_EMPTY = 15 };
enum { MISSING = 3, GROUP_SIZE = 64, DOSAGE_SCALE = 1 << 14 };

#define LOW_BITS EACH_BYTE(0x55)

typedef struct cursor {
    const uint8_t *at, *end;
} cursor;

/* NULL if the record is too short. */
static const uint8_t *take_bits(cursor *from, uint64_t bits)
{
    const uint8_t *start = from->at;
    if ((bits + 7) / 8 > (size_t)(from->end - start))
        return NULL;
    from->at += (bits + 7) / 8;
    return start;
}

static bool take_varint(cursor *from, uint64_t *number)
{
    *number = 0;
    for (unsigned shift = 0; shift < 35 && from->at < from->end; shift += 7) {
        *number |= (uint64_t)(*from->at & 0x7f) << shift;
        if (*from->at++ < 0x80)
            return true;
    }
    return false;
}

/* Of a packed array whose items have at most 32 bits. */
static uint32_t item_at(const uint8_t *items, size_t index, unsigned width)
{
    uint64_t word = word_load((const char *)items + index * width / 8) >> (index * width % 8);
    return (uint32_t)(word & ((UINT64_C(1) << width) - 1));
}

static unsigned category_of(const uint8_t *calls, size_t sample)
{
    return calls[sample / 4] >> (2 * (sample % 4)) & 3;
}

/* Up to 32 of the `count` bits, from a multiple of 8. */
static uint32_t bits_from(const uint8_t *bits, size_t first, size_t count)
{
    return item_at(bits + first / 8, 0, count - first < 32 ? count - first : 32);
}

static size_t count_set_bits(const uint8_t *bits, size_t count)
{
    size_t set = 0;
    for (size_t first = 0; first < count; first += 32)
        set += (size_t)__builtin_popcount(bits_from(bits, first, count));
    return set;
}

/* A difflist: its length; the first sample of each group of 64; the groups' sizes in bytes; the
 * categories, if `categories` is not NULL; and the gaps between the other samples. */
static bool take_list(pgen_decoder *decoder, cursor *from, size_t *count,
                      const uint8_t **categories)
{
    uint64_t length;
    if (!take_varint(from, &length) || length > decoder->samples)
        return false;
    *count = length;
    if (!length)
        return true;
    /* PLINK makes room for the number of samples itself, although no sample has that number. */
    unsigned width = 8;
    while (width < 32 && decoder->samples >> width)
        width += 8;
    size_t groups = (length + GROUP_SIZE - 1) / GROUP_SIZE;
    const uint8_t *firsts = take_bits(from, groups * width);
    if (!firsts || !take_bits(from, 8 * (groups - 1)) ||
        (categories && !(*categories = take_bits(from, 2 * length))))
        return false;
    for (size_t i = 0; i < length; i++) {
        uint64_t sample;
        if (i % GROUP_SIZE == 0)
            sample = item_at(firsts, i / GROUP_SIZE, width);
        else if (take_varint(from, &sample))
            sample += decoder->listed[i - 1];
        else
            return false;
        if (sample >= decoder->samples || (i && sample <= decoder->listed[i - 1]))
            return false;
        decoder->listed[i] = (uint32_t)sample;
    }
    return true;
}

/* A byte names the lower category and the distance to the higher, and a bit chooses for each
 * sample.
 */
static bool take_two_categories(pgen_decoder *decoder, cursor *from)
{
    const uint8_t *pair = take_bits(from, 8);
    const uint8_t *bits = pair ? take_bits(from, decoder->samples) : NULL;
    if (!bits || !(*pair % 4) || *pair / 4 + *pair % 4 > MISSING)
        return false;
    for (size_t i = 0; 32 * i < decoder->samples; i++) {
        uint64_t word = item_at(bits, i, 32);
        word = (word | word << 16) & UINT64_C(0x0000ffff0000ffff);
        word = (word | word << 8) & UINT64_C(0x00ff00ff00ff00ff);
        word = (word | word << 4) & EACH_BYTE(0x0f);
        word = (word | word << 2) & EACH_BYTE(0x33);
        word = (word | word << 1) & LOW_BITS;
        word_store((char *)decoder->calls + 8 * i, LOW_BITS * (*pair / 4) + word * (*pair % 4));
    }
    return true;
}

static bool take_differences(pgen_decoder *decoder, cursor *from)
{
    size_t count;
    const uint8_t *categories = NULL;
    if (!take_list(decoder, from, &count, &categories))
        return false;
    for (size_t i = 0; i < count; i++) {
        size_t sample = decoder->listed[i];
        unsigned change = category_of(decoder->calls, sample) ^ category_of(categories, i);
        decoder->calls[sample / 4] ^= (uint8_t)(change << (2 * (sample % 4)));
    }
    return true;
}

static bool take_calls(pgen_decoder *decoder, cursor *from, unsigned type)
{
    size_t size = calls_size(decoder->samples);
    unsigned form = type & CALLS_FORM;
    char *calls = (char *)decoder->calls;
    if (form == PLAIN) {
        const uint8_t *plain = take_bits(from, 2 * decoder->samples);
        if (!plain)
            return false;
        memcpy(calls, plain, size);
    } else if (pgen_type_needs_base(type)) {
        memcpy(calls, decoder->base, size);
    } else if (form >= ALL_ZERO) {
        memset(calls, 0x55 * (int)(form - ALL_ZERO), size);
    } else if (!take_two_categories(decoder, from)) {
        return false;
    }
    if (form == RESERVED || (form != PLAIN && !take_differences(decoder, from)))
        return false;
    for (size_t at = 0; form == FROM_BASE_INVERTED && at < size; at += 8)
        word_store(calls + at, word_load(calls + at) ^ (~word_load(calls + at) & LOW_BITS) << 1);
    if (!pgen_type_needs_base(type))
        memcpy(decoder->base, calls, size);
    return true;
}

static size_t count_category(const pgen_decoder *decoder, unsigned category)
{
    size_t count = 0;
    for (size_t first = 0; first < decoder->samples; first += 32) {
        uint64_t unlike = word_load((const char *)decoder->calls + first / 4) ^ LOW_BITS * category;
        uint64_t alike = ~(unlike | unlike >> 1) & LOW_BITS;
        size_t rest = decoder->samples - first;
        count += (size_t)__builtin_popcountll(rest < 32 ? alike << (64 - 2 * rest) : alike);
    }
    return count;
}

/* Lists the samples of a category whose ALT alleles are not all the first. */
static bool take_patched(pgen_decoder *decoder, cursor *from, unsigned form, unsigned category,
                         size_t *count)
{
    *count = 0;
    if (form != PATCH_MARKED)
        return form == PATCH_EMPTY ||
               (form == PATCH_LISTED && take_list(decoder, from, count, NULL));
    const uint8_t *marks = take_bits(from, count_category(decoder, category));
    for (size_t sample = 0, mark = 0; marks && sample < decoder->samples; sample++)
        if (category_of(decoder->calls, sample) == category && item_at(marks, mark++, 1))
            decoder->listed[(*count)++] = (uint32_t)sample;
    return marks;
}

/* Of an item that has this many values. */
static unsigned width_for(size_t values)
{
    unsigned width = 0;
    while (width < 24 && values > (size_t)1 << width)
        width = width < 16 ? 2 * width + !width : 24;
    return width;
}

/* Gives the patched samples their copies of `allele`, unless that is 0. Adds those with two
 * different ALT alleles to `heterozygous`. */
static bool take_patches(pgen_decoder *decoder, cursor *from, size_t alleles, size_t allele,
                         size_t *heterozygous)
{
    const uint8_t *forms = take_bits(from, 8);
    size_t count;
    if (!forms || alleles < 3 || !take_patched(decoder, from, *forms & 15, 1, &count))
        return false;
    unsigned width = width_for(alleles - 2);
    const uint8_t *items = take_bits(from, count * width);
    for (size_t i = 0; items && i < count; i++) {
        size_t found = 2 + (size_t)item_at(items, i, width);
        if (found >= alleles)
            return false;
        if (allele)
            decoder->codes[decoder->listed[i]] = found == allele;
    }
    if (!items || !take_patched(decoder, from, *forms >> 4, 2, &count))
        return false;
    width = width_for(alleles - 1);
    items = take_bits(from, alleles == 3 ? count : 2 * count * width);
    for (size_t i = 0; items && i < count; i++) {
        size_t lower = 1 + (size_t)item_at(items, alleles == 3 ? i : 2 * i, width);
        size_t higher = alleles == 3 ? 2 : 1 + (size_t)item_at(items, 2 * i + 1, width);
        if (lower >= alleles || higher >= alleles)
            return false;
        *heterozygous += lower != higher;
        if (allele)
            decoder->codes[decoder->listed[i]] = (uint16_t)((lower == allele) + (higher == allele));
    }
    return items;
}

/* A first bit says whether the next ones mark the phased calls, or are already the phases. */
static bool skip_phase(cursor *from, size_t heterozygous)
{
    const uint8_t *bits = take_bits(from, 1 + heterozygous);
    return bits && (!(*bits & 1) || take_bits(from, count_set_bits(bits, 1 + heterozygous) - 1));
}

/* `one` is the code of one ALT allele. */
static void spread_calls(pgen_decoder *decoder, uint16_t one)
{
    const uint16_t code_of[] = {0, one, (uint16_t)(2 * one), TABLE_MISSING_SHORT};
    uint16_t pairs[16][2];
    for (size_t two = 0; two < 16; two++) {
        pairs[two][0] = code_of[two % 4];
        pairs[two][1] = code_of[two / 4];
    }
    const uint8_t *calls = decoder->calls;
    uint16_t *codes = decoder->codes;
    for (size_t i = 0, size = calls_size(decoder->samples); i < size; i++) {
        memcpy(codes + 4 * i, pairs[calls[i] % 16], sizeof *pairs);
        memcpy(codes + 4 * i + 2, pairs[calls[i] / 16], sizeof *pairs);
    }
}

static bool is_dosage(uint16_t code)
{
    return (uint16_t)(code + 1) <= 2 * DOSAGE_SCALE + 1;
}

/* A sample without a dosage keeps its call. */
static bool take_dosages(pgen_decoder *decoder, cursor *from, unsigned form)
{
    size_t count = decoder->samples;
    if (form == LISTED_DOSAGES && !take_list(decoder, from, &count, NULL))
        return false;
    if (form == MARKED_DOSAGES) {
        const uint8_t *marks = take_bits(from, decoder->samples);
        if (!marks)
            return false;
        count = 0;
        for (size_t first = 0; first < decoder->samples; first += 32)
            for (uint32_t word = bits_from(marks, first, decoder->samples); word; word &= word - 1)
                decoder->listed[count++] = (uint32_t)first + (uint32_t)__builtin_ctz(word);
    }
    const uint8_t *items = take_bits(from, 16 * count);
    if (items && form != ALL_DOSAGES)
        spread_calls(decoder, DOSAGE_SCALE);
    bool ok = items;
    for (size_t i = 0; items && i < count; i++) {
        uint16_t code;
        memcpy(&code, items + 2 * i, sizeof code);
        ok &= is_dosage(code);
        decoder->codes[form == ALL_DOSAGES ? i : decoder->listed[i]] = code;
    }
    return ok;
}

static const uint8_t *as_bed_calls(pgen_decoder *decoder)
{
    for (size_t at = 0; at < calls_size(decoder->samples); at += 8) {
        uint64_t word = word_load((const char *)decoder->calls + at);
        word_store((char *)decoder->bed_calls + at, ~(word ^ (word >> 1 & LOW_BITS)));
    }
    return decoder->bed_calls;
}

bool pgen_decode_base(pgen_decoder *decoder, const pgen_record *record)
{
    return take_calls(decoder, &(cursor){record->data, record->data + record->size}, record->type);
}

bool pgen_decode(pgen_decoder *decoder, const pgen_record *record, size_t allele,
                 column_draft *draft)
{
    unsigned type = record->type;
    cursor from = {record->data, record->data + record->size};
    if (!take_calls(decoder, &from, type))
        return false;
    if (allele)
        spread_calls(decoder, allele == 1);
    size_t heterozygous = type & HAS_PHASE ? count_category(decoder, 1) : 0;
    if ((type & HAS_PATCHES &&
         !take_patches(decoder, &from, record->alleles, allele, &heterozygous)) ||
        (type & HAS_PHASE && !skip_phase(&from, heterozygous)))
        return false;
    if (pgen_type_has_dosages(type)) {
        draft->dosages = (dosages){decoder->codes, DOSAGE_SCALE};
        /* The tracks that may follow divide the dosages among alleles and haplotypes. */
        return take_dosages(decoder, &from, type & MARKED_DOSAGES) &&
               (from.at == from.end || type & HAS_PHASED_DOSAGES || record->alleles > 2);
    }
    if (allele)
        draft->dosages = (dosages){decoder->codes, 1};
    else
        draft->calls = as_bed_calls(decoder);
    return from.at == from.end;
}

bool pgen_decoder_start(pgen_decoder *decoder, size_t samples)
{
    size_t size = calls_size(samples) + sizeof(uint64_t);
    *decoder = (pgen_decoder){.samples = samples,
                              .base = calloc(size, 1),
                              .calls = calloc(size, 1),
                              .bed_calls = calloc(size, 1),
                              .listed = calloc(samples, sizeof *decoder->listed),
                              .codes = calloc(4 * size, sizeof *decoder->codes)};
    return decoder->base && decoder->calls && decoder->bed_calls && decoder->listed &&
           decoder->codes;
}

void pgen_decoder_free(pgen_decoder *decoder)
{
    free(decoder->base);
    free(decoder->calls);
    free(decoder->bed_calls);
    free(decoder->listed);
    free(decoder->codes);
}
