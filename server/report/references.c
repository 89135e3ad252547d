#include "report/references.h"

#include <string.h>

#include "text.h"

/* In the order of the alphabet. */
/* clang-format off */
static const struct {
    const char *key;
    const char *citation;
    const char *reference;
    const char *doi;
} works[] = {
    {"breslow", "Breslow 1974",
     "Breslow N (1974). Covariance analysis of censored survival data. <i>Biometrics</i> 30, 89–99.",
     "10.2307/2529620"},
    {"clayton", "Breslow and Clayton 1993",
     "Breslow NE, Clayton DG (1993). Approximate inference in generalized linear mixed models. "
     "<i>Journal of the American Statistical Association</i> 88, 9–25.",
     "10.1080/01621459.1993.10594284"},
    {"christen", "Christen and Fox 2005",
     "Christen JA, Fox C (2005). Markov chain Monte Carlo using an approximation. <i>Journal of "
     "Computational and Graphical Statistics</i> 14, 795–810.", "10.1198/106186005X76983"},
    {"cox", "Cox 1972",
     "Cox DR (1972). Regression models and life-tables. <i>Journal of the Royal Statistical "
     "Society, Series B</i> 34, 187–220.", "10.1111/j.2517-6161.1972.tb00899.x"},
    {"deligiannidis", "Deligiannidis et al. 2018",
     "Deligiannidis G, Doucet A, Pitt MK (2018). The correlated pseudomarginal method. <i>Journal "
     "of the Royal Statistical Society, Series B</i> 80, 839–870.", "10.1111/rssb.12280"},
    {"efron", "Efron 1977",
     "Efron B (1977). The efficiency of Cox's likelihood function for censored data. <i>Journal of "
     "the American Statistical Association</i> 72, 557–565.", "10.1080/01621459.1977.10480613"},
    {"gelman", "Gelman 2006",
     "Gelman A (2006). Prior distributions for variance parameters in hierarchical models. "
     "<i>Bayesian Analysis</i> 1, 515–534.", "10.1214/06-BA117A"},
    {"rubin", "Gelman and Rubin 1992",
     "Gelman A, Rubin DB (1992). Inference from iterative simulation using multiple sequences. "
     "<i>Statistical Science</i> 7, 457–472.", "10.1214/ss/1177011136"},
    {"green", "Green 1995",
     "Green PJ (1995). Reversible jump Markov chain Monte Carlo computation and Bayesian model "
     "determination. <i>Biometrika</i> 82, 711–732.", "10.1093/biomet/82.4.711"},
    {"liang", "Liang et al. 2023",
     "Liang X, Livingstone S, Griffin J (2023). Adaptive MCMC for Bayesian variable selection in "
     "generalised linear models and survival models. <i>Entropy</i> 25, 1310.",
     "10.3390/e25091310"},
    {"liu", "Liu 2001",
     "Liu JS (2001). <i>Monte Carlo Strategies in Scientific Computing</i>. Springer.", NULL},
    {"patterson", "Patterson and Thompson 1971",
     "Patterson HD, Thompson R (1971). Recovery of inter-block information when block sizes are "
     "unequal. <i>Biometrika</i> 58, 545–554.", "10.1093/biomet/58.3.545"},
    {"wang", "Wang et al. 2020",
     "Wang G, Sarkar A, Carbonetto P, Stephens M (2020). A simple new approach to variable "
     "selection in regression, with application to genetic fine mapping. <i>Journal of the Royal "
     "Statistical Society, Series B</i> 82, 1273–1300.", "10.1111/rssb.12388"},
    {"zou", "Zou et al. 2022",
     "Zou Y, Carbonetto P, Wang G, Stephens M (2022). Fine-mapping from summary data with the “Sum "
     "of Single Effects” model. <i>PLoS Genetics</i> 18, e1010299.", "10.1371/journal.pgen.1010299"},
};
/* clang-format on */
_Static_assert(COUNT_OF(works) <= 64, "citations has a bit for each");

bool references_cite(citations *made, const char *key, output *page)
{
    for (size_t i = 0; i < COUNT_OF(works); i++) {
        if (strcmp(works[i].key, key) == 0) {
            made->cited |= UINT64_C(1) << i;
            output_text(page, works[i].citation);
            return true;
        }
    }
    return false;
}

void references_list(citations made, output *page)
{
    for (size_t i = 0; i < COUNT_OF(works); i++)
        if (made.cited >> i & 1)
            output_format(page, "<li>%s%s%s</li>\n", works[i].reference,
                          works[i].doi ? " doi:" : "", works[i].doi ? works[i].doi : "");
}
