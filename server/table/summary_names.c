#include "table/summary_names.h"

#include <ctype.h>
#include <stdint.h>
#include <string.h>

/* In small letters and digits only, and the most telling first: BOLT-LMM's GENPOS is in
 * centimorgans, and only regenie's, which has no BP, is the position. */
static const char *const spellings[SUMMARY_ROLES] = {
    [SUMMARY_VARIANT] = ("rsid snp id markername markerid snpid variantid variant rsids marker rs "
                         "name rowname"),
    [SUMMARY_CHROMOSOME] = "chromosome chrom chr",
    [SUMMARY_POSITION] = "basepairlocation position pos bp genpos ps",
    [SUMMARY_EFFECT_ALLELE] = "effectallele ea a1 allele1 testedallele alt",
    [SUMMARY_OTHER_ALLELE] = "otherallele noneffectallele nea oa a2 allele0 allele2 a0 omitted ref",
    [SUMMARY_Z] = "z zscore zstat tstat zortstat",
    [SUMMARY_BETA] = "beta effect b logor logodds effectsize",
    [SUMMARY_RATIO] = "oddsratio or hazardratio hr",
    [SUMMARY_ERROR] = "standarderror se logorse stderr sebeta stderror",
    [SUMMARY_SAMPLES] = "n obsct totalsamplesize samplesize ntotal nmiss weight neff",
    [SUMMARY_FREQUENCY] = "effectallelefrequency eaf a1freq freq1 afallele2 afalt af",
    [SUMMARY_ALT] = "alt alt1",
    [SUMMARY_TEST] = "test",
    [SUMMARY_CASES] = "ncase ncases",
    [SUMMARY_CONTROLS] = "nctrl ncontrol ncontrols",
    [SUMMARY_MAF] = "maf",
    [SUMMARY_INFO] = "info imputationinfo machr2",
};

static bool is_spelled(const char *name, const char *word, size_t length)
{
    size_t at = 0;
    for (; *name; name++)
        if (isalnum((unsigned char)*name) &&
            (at == length || tolower((unsigned char)*name) != word[at++]))
            return false;
    return at == length;
}

static size_t find(const char *const *names, size_t count, const char *words)
{
    while (*words) {
        size_t length = strcspn(words, " ");
        for (size_t i = 0; i < count; i++)
            if (is_spelled(names[i], words, length))
                return i;
        words += length + (words[length] == ' ');
    }
    return SIZE_MAX;
}

void summary_names_detect(const char *const *names, size_t count, size_t found[SUMMARY_ROLES])
{
    for (size_t role = 0; role < SUMMARY_ROLES; role++)
        found[role] = find(names, count, spellings[role]);
    /* SAIGE alone counts Allele2. */
    if (find(names, count, "afallele2 acallele2") != SIZE_MAX) {
        found[SUMMARY_EFFECT_ALLELE] = find(names, count, "allele2");
        found[SUMMARY_OTHER_ALLELE] = find(names, count, "allele1");
        /* Its Tstat is the score before it is divided by its standard deviation. */
        found[SUMMARY_Z] = SIZE_MAX;
    }
    /* GEMMA's n_miss counts the people without a call, and PLINK 1's NMISS those with one. */
    if (found[SUMMARY_SAMPLES] != SIZE_MAX && !strcmp(names[found[SUMMARY_SAMPLES]], "n_miss"))
        found[SUMMARY_SAMPLES] = SIZE_MAX;
}

bool summary_names_suffice(const size_t found[SUMMARY_ROLES])
{
    bool has_effect = found[SUMMARY_BETA] != SIZE_MAX || found[SUMMARY_RATIO] != SIZE_MAX;
    return (found[SUMMARY_Z] != SIZE_MAX || (has_effect && found[SUMMARY_ERROR] != SIZE_MAX)) &&
           (found[SUMMARY_VARIANT] != SIZE_MAX || found[SUMMARY_POSITION] != SIZE_MAX);
}
