/* Selects variables with libparni and no daemon. Of 100 simulated genes, 7 and 42 matter.
 *
 *     cc embed.c $(pkg-config --cflags --libs parni) -o embed && ./embed
 */
#include <parni/parni.h>
#include <stdio.h>
#include <stdlib.h>

enum { ROWS = 200, GENES = 100, CHAINS = 4, MOST_ITERATIONS = 1000000 };

static double expression[GENES][ROWS];
static double outcome[ROWS];
static parni_column columns[GENES];

static parni_data simulate(void)
{
    for (size_t gene = 0; gene < GENES; gene++) {
        for (size_t row = 0; row < ROWS; row++)
            expression[gene][row] = drand48();
        columns[gene].values = expression[gene];
    }
    for (size_t row = 0; row < ROWS; row++)
        outcome[row] = expression[7][row] - expression[42][row] + drand48();
    return (parni_data){.rows = ROWS, .candidates = GENES, .columns = columns, .response = outcome};
}

static void check(parni_status status, const char *detail)
{
    if (status != PARNI_OK) {
        fprintf(stderr, "%s %s\n", parni_status_text(status), detail);
        exit(EXIT_FAILURE);
    }
}

int main(void)
{
    parni_data data = simulate();
    parni_settings settings;
    parni_settings_init(&settings);
    settings.family = "gaussian";
    settings.chains = CHAINS;
    settings.seed = 1;

    parni_problem *problem;
    parni_error error = {0};
    check(parni_problem_create(&data, &settings, NULL, &problem, &error), error.detail);
    parni_chain *chains[CHAINS];
    for (size_t c = 0; c < CHAINS; c++)
        check(parni_chain_create(problem, c, &chains[c]), "");

    parni_summary summary = {0};
    parni_estimate inclusion[GENES];
    for (uint64_t until = 0; !summary.converged && until < MOST_ITERATIONS;) {
        until = parni_next_check(parni_problem_settings(problem), until);
        const parni_record *records[CHAINS];
        /* Each chain could advance on a thread of its own. */
        for (size_t c = 0; c < CHAINS; c++) {
            check(parni_chain_advance(chains[c], until, NULL), "");
            records[c] = parni_chain_record(chains[c]);
        }
        check(parni_summarize((parni_records){records, CHAINS}, 0.01, &summary, inclusion), "");
    }

    for (size_t gene = 0; gene < GENES; gene++)
        if (inclusion[gene].mean >= 0.5)
            printf("gene %zu: probability %.3f\n", gene, inclusion[gene].mean);
    for (size_t c = 0; c < CHAINS; c++)
        parni_chain_free(chains[c]);
    parni_problem_free(problem);
    return summary.converged ? EXIT_SUCCESS : EXIT_FAILURE;
}
