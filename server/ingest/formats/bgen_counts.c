/* Sample i has Z_i chromosomes, and its number of copies has the mean e_i and the variance v_i. Its
 * dosage is e_i, and the variant's quality is IMPUTE's information measure (Marchini and Howie
 * 2010):
 *
 *     1 - sum v_i / (t (1 - t) sum Z_i),    where t = sum e_i / sum Z_i.
 *
 * Layout 1 has three probabilities for each sample, in units of 1/32768, and all are 0 if it is
 * missing. Layout 2 has a byte for each sample's ploidy, and then probabilities of B bits in units
 * of 1 / (2^B - 1). These are of each haplotype's alleles, or of the genotypes in colexicographic
 * order, and the last of each group is left out. */
#include "ingest/formats/bgen_counts.h"

#include <math.h>

enum { MISSING_FLAG = 0x80, PLOIDY_BITS = 0x3f, MOST_PLOIDY = 63 };
enum { PLOIDIES_AT = 8, MOST_EXACT_BITS = 15, AT_ONCE = 128 /* whose copies fit 16 bits */ };

static const char wrong_size[] = "has another size than its samples' ploidies need";
static const char above_one[] = "has probabilities that add up to more than 1";

typedef struct information {
    double chromosomes, copies, variance;
} information;

/* The probabilities of layout 2. */
typedef struct packed {
    const uint8_t *ploidies, *bits;
    size_t samples, alleles;
    bool phased;
    unsigned width;
    uint64_t unit; /* the code of 1 */
    uint64_t next; /* bit */
} packed;

/* Of one sample's copies, in units of 1 / unit and of its square. */
typedef struct moments {
    uint64_t mean;
    double variance;
} moments;

static unsigned is_counted(bgen_choice choice, size_t allele)
{
    return (allele == choice.allele) != choice.others;
}

static uint64_t number_at(const uint8_t *place, size_t size)
{
    uint64_t number = 0;
    memcpy(&number, place, size);
    return number;
}

static uint64_t take(packed *from)
{
    uint64_t word = number_at(from->bits + from->next / 8, 8) >> (from->next % 8);
    from->next += from->width;
    return word & from->unit;
}

static void count_layout_1(const bgen_block *block, bgen_choice choice, double *values,
                           information *sums)
{
    bool counts_first = is_counted(choice, 0);
    for (size_t sample = 0; sample < block->samples; sample++) {
        const uint8_t *three = block->data + 6 * sample;
        double none = (double)number_at(three + (counts_first ? 4 : 0), 2);
        double one = (double)number_at(three + 2, 2);
        double two = (double)number_at(three + (counts_first ? 0 : 4), 2);
        double total = none + one + two;
        double mean = values[sample] = total > 0 ? (one + 2 * two) / total : NAN;
        if (total > 0) {
            sums->chromosomes += 2;
            sums->copies += mean;
            sums->variance += (one + 4 * two) / total - mean * mean;
        }
    }
}

/* How many probabilities a sample stores, or more than any block can hold. */
static uint64_t stored_values(const packed *from, size_t ploidy)
{
    if (from->phased)
        return ploidy * (from->alleles - 1);
    uint64_t genotypes = 1;
    for (size_t i = 1; i <= ploidy && genotypes < UINT64_C(1) << 40; i++)
        genotypes = genotypes * (from->alleles - 1 + i) / i;
    return genotypes - 1;
}

/* The set of ploidies is a bit for each. */
static const char *open_layout_2(const bgen_block *block, packed *from, uint64_t *ploidies)
{
    const uint8_t *data = block->data;
    size_t head = PLOIDIES_AT + block->samples + 2;
    if (block->size < head)
        return wrong_size;
    if (number_at(data, 4) != block->samples || number_at(data + 4, 2) != block->alleles)
        return "has probabilities for another number of samples or alleles";
    *from = (packed){data + PLOIDIES_AT, data + head,    block->samples,
                     block->alleles,     data[head - 2], .width = data[head - 1]};
    if (data[head - 2] > 1 || from->width < 1 || from->width > 32)
        return "has an unknown mark of phase, or number of bits";
    from->unit = (UINT64_C(1) << from->width) - 1;
    size_t samples_with[MOST_PLOIDY + 1] = {0};
    size_t sample = 0;
    while (sample + 8 <= from->samples &&
           (number_at(from->ploidies + sample, 8) & EACH_BYTE(PLOIDY_BITS)) == EACH_BYTE(2))
        sample += 8;
    for (samples_with[2] = sample; sample < from->samples; sample++)
        samples_with[from->ploidies[sample] & PLOIDY_BITS]++;
    double bits = 0;
    for (size_t ploidy = 0; ploidy <= MOST_PLOIDY; ploidy++) {
        if (!samples_with[ploidy])
            continue;
        *ploidies |= UINT64_C(1) << ploidy;
        bits += (double)samples_with[ploidy] * (double)stored_values(from, ploidy) * from->width;
    }
    return ceil(bits / 8) == (double)(block->size - head) ? NULL : wrong_size;
}

static bool take_haplotypes(packed *from, size_t ploidy, bgen_choice choice, moments *found)
{
    for (size_t haplotype = 0; haplotype < ploidy; haplotype++) {
        uint64_t rest = from->unit;
        uint64_t counted = 0;
        for (size_t allele = 0; allele < from->alleles; allele++) {
            uint64_t probability = allele + 1 < from->alleles ? take(from) : rest;
            if (probability > rest)
                return false;
            rest -= probability;
            counted += probability * is_counted(choice, allele);
        }
        found->mean += counted;
        found->variance += (double)counted * (double)(from->unit - counted);
    }
    return true;
}

/* A genotype is its alleles in rising order. False after the last. */
static bool next_genotype(size_t *genotype, size_t ploidy, size_t alleles)
{
    size_t i = 0;
    while (i + 1 < ploidy && genotype[i] == genotype[i + 1])
        genotype[i++] = 0;
    return ++genotype[i] < alleles;
}

static bool take_genotypes(packed *from, size_t ploidy, bgen_choice choice, moments *found)
{
    size_t genotype[MOST_PLOIDY];
    memset(genotype, 0, ploidy * sizeof *genotype);
    uint64_t rest = from->unit;
    uint64_t squares = 0;
    for (bool has_next = true; has_next;) {
        uint64_t copies = 0;
        for (size_t i = 0; i < ploidy; i++)
            copies += is_counted(choice, genotype[i]);
        has_next = next_genotype(genotype, ploidy, from->alleles);
        uint64_t probability = has_next ? take(from) : rest;
        if (probability > rest)
            return false;
        rest -= probability;
        found->mean += probability * copies;
        squares += probability * copies * copies;
    }
    found->variance =
        (double)squares * (double)from->unit - (double)found->mean * (double)found->mean;
    return true;
}

static const char *count_any(packed *from, bgen_choice choice, bool as_codes, bgen_counts *counts,
                             information *sums)
{
    double unit = (double)from->unit;
    for (size_t sample = 0; sample < from->samples; sample++) {
        size_t ploidy = from->ploidies[sample] & PLOIDY_BITS;
        if (!ploidy || from->ploidies[sample] & MISSING_FLAG) {
            from->next += stored_values(from, ploidy) * from->width;
            counts->codes[sample] = TABLE_MISSING_SHORT;
            counts->values[sample] = NAN;
            continue;
        }
        moments found = {0};
        if (!(from->phased ? take_haplotypes : take_genotypes)(from, ploidy, choice, &found))
            return above_one;
        sums->chromosomes += (double)ploidy;
        sums->copies += (double)found.mean;
        sums->variance += found.variance;
        counts->has_haploid |= ploidy == 1;
        uint64_t dosage = ploidy == 1 ? 2 * found.mean : found.mean;
        if (as_codes)
            counts->codes[sample] = (uint16_t)dosage;
        else
            counts->values[sample] = (double)dosage / unit;
    }
    sums->copies /= unit;
    sums->variance /= unit * unit;
    return NULL;
}

/* The usual variant, with two alleles and diploid samples, has two numbers a and b for each.
 * Phased, the first allele's copies are the sum of two Bernoulli variables with these means.
 * Unphased, they are 1 + [first homozygote] - [second homozygote], whose probabilities are a and c
 * = 1 - a - b. The sums are in units of 1 / unit and of its square. */
typedef struct pair_sums {
    uint64_t present, copies, variance;
    bool passes_one;
} pair_sums;

/* In 16 bits and without branches, so that with a constant `count` the compiler can use vectors. */
static inline __attribute__((always_inline)) void count_byte_pairs(const packed *from, size_t first,
                                                                   size_t count, bool counts_first,
                                                                   uint16_t *restrict codes,
                                                                   pair_sums *sums)
{
    const uint8_t *restrict ploidies = from->ploidies + first;
    const uint8_t *restrict pairs = from->bits + 2 * first;
    int16_t unphased = from->phased ? 0 : -1, flip = counts_first ? 0 : -1;
    int16_t present = 0, copies = 0, signs = 0;
    int32_t of_a = 0, of_other = 0;
    for (size_t i = 0; i < count; i++) {
        int16_t kept = (int16_t)((ploidies[i] >> 7) - 1);
        int16_t a = (int16_t)(pairs[2 * i] & kept), b = (int16_t)(pairs[2 * i + 1] & kept);
        int16_t c = (int16_t)(unphased & (UINT8_MAX - a - b));
        int16_t other = (int16_t)(c | (~unphased & b));
        int16_t mean = (int16_t)(a + b + (unphased & a));
        of_a += a * (int16_t)(UINT8_MAX - a + 2 * c);
        of_other += other * (int16_t)(UINT8_MAX - other);
        signs = (int16_t)(signs | c);
        present = (int16_t)(present - kept);
        copies = (int16_t)(copies + mean);
        codes[first + i] = (uint16_t)(((mean ^ flip) + (flip & (2 * UINT8_MAX + 1))) | ~kept);
    }
    sums->present += (uint64_t)present;
    sums->copies += (uint16_t)copies;
    sums->variance += (uint64_t)(of_a + of_other);
    sums->passes_one |= signs < 0;
}

static void count_short_pairs(const packed *from, bool counts_first, uint16_t *codes,
                              pair_sums *sums)
{
    const uint64_t unit = UINT16_MAX;
    for (size_t sample = 0; sample < from->samples; sample++) {
        codes[sample] = TABLE_MISSING_SHORT;
        if (from->ploidies[sample] & MISSING_FLAG)
            continue;
        uint64_t a = number_at(from->bits + 4 * sample, 2);
        uint64_t b = number_at(from->bits + 4 * sample + 2, 2);
        uint64_t c = from->phased ? 0 : unit - a - b;
        uint64_t other = from->phased ? b : c;
        uint64_t mean = from->phased ? a + b : 2 * a + b;
        sums->present++;
        sums->copies += mean;
        sums->variance += a * (unit - a + 2 * c) + other * (unit - other);
        sums->passes_one |= c > unit;
        uint64_t dosage = counts_first ? mean : 2 * unit - mean;
        codes[sample] = (uint16_t)((dosage * DOSAGE_DECIMAL_SCALE + unit / 2) / unit);
    }
}

static const char *count_usual(const packed *from, bgen_choice choice, uint16_t *codes,
                               information *sums)
{
    pair_sums found = {0};
    bool counts_first = is_counted(choice, 0);
    if (from->width == 16) {
        count_short_pairs(from, counts_first, codes, &found);
    } else {
        size_t first = 0;
        for (; first + AT_ONCE <= from->samples; first += AT_ONCE)
            count_byte_pairs(from, first, AT_ONCE, counts_first, codes, &found);
        count_byte_pairs(from, first, from->samples - first, counts_first, codes, &found);
    }
    double unit = (double)from->unit;
    *sums = (information){2 * (double)found.present, (double)found.copies / unit,
                          (double)found.variance / (unit * unit)};
    return found.passes_one ? above_one : NULL;
}

static const char *count_layout_2(const bgen_block *block, bgen_choice choice, bgen_counts *counts,
                                  column_draft *draft, information *sums)
{
    packed from;
    uint64_t ploidies = 0;
    const char *problem = open_layout_2(block, &from, &ploidies);
    if (problem)
        return problem;
    bool is_exact = from.width <= MOST_EXACT_BITS && ploidies < 1U << 3;
    bool is_usual =
        ploidies == 1U << 2 && from.alleles == 2 && (from.width == 8 || from.width == 16);
    if (is_exact || is_usual)
        draft->dosages =
            (dosages){counts->codes, is_exact ? (uint32_t)from.unit : DOSAGE_DECIMAL_SCALE};
    else
        draft->values = counts->values;
    return is_usual ? count_usual(&from, choice, counts->codes, sums)
                    : count_any(&from, choice, is_exact, counts, sums);
}

const char *bgen_count(const bgen_block *block, bgen_choice choice, bgen_counts *counts,
                       column_draft *draft)
{
    information sums = {0};
    const char *problem = NULL;
    counts->has_haploid = false;
    if (block->layout == 1) {
        count_layout_1(block, choice, counts->values, &sums);
        draft->values = counts->values;
    } else {
        problem = count_layout_2(block, choice, counts, draft, &sums);
    }
    draft->site.has_quality = sums.chromosomes > 0;
    double spread = sums.copies * (1 - sums.copies / sums.chromosomes);
    draft->site.quality = spread > 0 ? 1 - sums.variance / spread : 1;
    return problem;
}
