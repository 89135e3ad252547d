#include "ingest/formats/vcf_counts.h"

#include <math.h>
#include <stdlib.h>

#include "table/chromosome.h"

/* How far rounding may take a dosage past its range, and probabilities from a sum of 1. */
static const double dosage_slack = 0.01;
static const double sum_slack = 0.1;

static void load_field(const vcf_counts *counts, const bcf_hdr_t *header, bcf1_t *parsed,
                       const char *name, int type, vcf_field *field)
{
    int count = bcf_get_format_values(header, parsed, name, &field->items, &field->capacity, type);
    field->stride = count > 0 ? (size_t)count / counts->samples : 0;
}

static const int32_t *call_of(const vcf_counts *counts, size_t sample)
{
    return (const int32_t *)counts->calls.items + sample * counts->calls.stride;
}

static const float *floats_of(const vcf_field *field, size_t sample)
{
    return (const float *)field->items + sample * field->stride;
}

static bool has_one_allele(const vcf_counts *counts, size_t sample)
{
    size_t stride = counts->calls.stride;
    return stride == 1 || (stride && call_of(counts, sample)[1] == bcf_int32_vector_end);
}

static size_t alternatives(const vcf_counts *counts)
{
    return counts->alleles > 1 ? counts->alleles - 1 : 1;
}

/* Minimac, Beagle and plink2 give a haploid sample a dosage from 0 to 1, but some files have
 * doubled it already. Any haploid carrier shows which; a site without one follows those before it.
 */
static void learn_haploid_scale(vcf_counts *counts, const char *chromosome)
{
    bool has_call = false;
    bool has_carrier = false;
    bool passes_one = false;
    for (size_t sample = 0; sample < counts->samples; sample++) {
        if (!has_one_allele(counts, sample))
            continue;
        double sum = 0;
        for (size_t i = 0; i < alternatives(counts); i++)
            sum += floats_of(&counts->dosages, sample)[i];
        int allele = bcf_gt_allele(*call_of(counts, sample));
        has_call |= allele >= 0;
        has_carrier |= allele > 0 && !isnan(sum);
        if (sum > 1 + dosage_slack)
            *(allele < 0 ? &counts->dot_is_diploid : &passes_one) = true;
    }
    if (has_carrier || passes_one)
        counts->haploid_reach_two = passes_one;
    counts->dot_is_haploid =
        !counts->dot_is_diploid && (has_call || chromosome_may_be_haploid(chromosome));
}

bool vcf_counts_load(vcf_counts *counts, const bcf_hdr_t *header, bcf1_t *parsed,
                     const char *chromosome, const char *field)
{
    counts->samples = (size_t)bcf_hdr_nsamples(header);
    counts->alleles = parsed->n_allele;
    counts->has_haploid = false;
    counts->dosages.stride = counts->probabilities.stride = 0;
    load_field(counts, header, parsed, "GT", BCF_HT_INT, &counts->calls);
    if (!field || option_is(field, "DS"))
        load_field(counts, header, parsed, "DS", BCF_HT_REAL, &counts->dosages);
    if (counts->dosages.stride < alternatives(counts))
        counts->dosages.stride = 0;
    if (counts->dosages.stride)
        learn_haploid_scale(counts, chromosome);
    else if (field ? option_is(field, "GP") : !counts->calls.stride)
        load_field(counts, header, parsed, "GP", BCF_HT_REAL, &counts->probabilities);
    /* plink2 leaves GP out of a site whose calls are all certain. */
    return counts->dosages.stride || counts->probabilities.stride ||
           (counts->calls.stride && !option_is(field, "DS"));
}

static unsigned is_counted(size_t found, int allele)
{
    return allele == ALL_ALTERNATIVES ? found > 0 : found == (size_t)allele;
}

/* A call with any allele missing is missing. */
static inline bool count_call(vcf_counts *counts, size_t sample, int allele, double *value)
{
    const int32_t *call = call_of(counts, sample);
    size_t ploidy = 0;
    unsigned copies = 0;
    bool missing = false;
    for (; ploidy < counts->calls.stride && call[ploidy] != bcf_int32_vector_end; ploidy++) {
        int found = bcf_gt_allele(call[ploidy]);
        if (found >= (int)counts->alleles)
            return false;
        missing |= found < 0;
        copies += is_counted((size_t)found, allele);
    }
    counts->has_haploid |= ploidy == 1 && !missing;
    *value = missing || !ploidy ? NAN : (double)(ploidy == 1 ? 2 * copies : copies);
    return true;
}

/* htslib keeps floats. The shortest decimal that gives the float is what the file said, so a dosage
 * of 0.1 gets the value that it would have in a CSV file. */
static double as_written(float dosage)
{
    /* Below 4 no two decimals of six places share a float, so fewer need not be tried. */
    for (long scale = dosage < 4 ? 1000000 : 1; scale <= 100000000; scale *= 10) {
        double rounded = rint((double)dosage * (double)scale) / (double)scale;
        if ((float)rounded == dosage)
            return rounded + 0.0;
    }
    return dosage;
}

static double count_dosage(vcf_counts *counts, size_t sample, int allele)
{
    const float *given = floats_of(&counts->dosages, sample);
    size_t first = allele == ALL_ALTERNATIVES ? 0 : (size_t)allele - 1;
    size_t end = allele == ALL_ALTERNATIVES ? alternatives(counts) : first + 1;
    /* htslib marks both a missing value and the end of a short list with a NaN. Some files write -1
     * for a missing one. */
    double sum = 0;
    for (size_t i = first; i < end; i++)
        sum += given[i] >= -dosage_slack ? as_written(given[i]) : NAN;
    bool is_haploid = !isnan(sum) && has_one_allele(counts, sample) &&
                      (counts->dot_is_haploid || bcf_gt_allele(*call_of(counts, sample)) >= 0);
    counts->has_haploid |= is_haploid;
    return is_haploid && !counts->haploid_reach_two ? 2 * sum : sum;
}

/* A haploid sample has a probability for each allele, and a diploid one for each pair j <= k, in
 * the order of k and then j. Before VCF 4.3 they were phred-scaled, as callers of sequence data
 * still write them; a call is preferred to those. */
static double count_probabilities(vcf_counts *counts, size_t sample, int allele)
{
    const float *given = floats_of(&counts->probabilities, sample);
    size_t length = 0;
    double sum = 0;
    for (; length < counts->probabilities.stride && given[length] >= 0; length++)
        sum += given[length];
    bool is_diploid = length == counts->alleles * (counts->alleles + 1) / 2;
    bool is_phred = sum > 1 + sum_slack;
    if ((!is_diploid && length != counts->alleles) || sum < 1 - sum_slack ||
        (is_phred && counts->calls.stride))
        return NAN;
    double total = 0;
    double copies = 0;
    for (size_t k = 0; k < counts->alleles; k++) {
        for (size_t j = is_diploid ? 0 : k; j <= k; j++, given++) {
            double weight = is_phred ? pow(10, -0.1 * *given) : as_written(*given);
            total += weight;
            copies += weight * (is_counted(j, allele) + is_counted(k, allele));
        }
    }
    counts->has_haploid |= !is_diploid;
    return copies / total;
}

bool vcf_counts_of_allele(vcf_counts *counts, int allele, double *values)
{
    unsigned field = counts->dosages.stride         ? FIELD_DS
                     : counts->probabilities.stride ? FIELD_GP
                                                    : 0;
    if (!field) {
        counts->used |= FIELD_GT;
        for (size_t sample = 0; sample < counts->samples; sample++)
            if (!count_call(counts, sample, allele, &values[sample]))
                return false;
        return true;
    }
    for (size_t sample = 0; sample < counts->samples; sample++) {
        double *value = &values[sample];
        *value = field == FIELD_DS ? count_dosage(counts, sample, allele)
                                   : count_probabilities(counts, sample, allele);
        bool needs_call = isnan(*value) && counts->calls.stride;
        if (needs_call && !count_call(counts, sample, allele, value))
            return false;
        counts->used |= !needs_call ? field : isnan(*value) ? 0 : FIELD_GT;
    }
    return true;
}

void vcf_counts_free(vcf_counts *counts)
{
    free(counts->calls.items);
    free(counts->dosages.items);
    free(counts->probabilities.items);
}
