/* The bare library on files from `simulate.py genotypes`: the job that scaling.py also gives the
 * daemon. It prints the wall seconds.
 *
 *     bench-library BED PHENOTYPES ROWS COLUMNS ITERATIONS */
#include <stdio.h>
#include <stdlib.h>

#include "../core/base.h"
#include "clock.h"
#include "parni/parni.h"

enum { CHAINS = 4, FIXED = 5, BED_HEADER = 3 };

static bool read_genotypes(const char *path, parni_data *data, parni_arena *arena)
{
    size_t width = (data->rows + 3) / 4, size = BED_HEADER + width * data->candidates;
    uint8_t *calls = PARNI_TAKE(arena, uint8_t, size);
    parni_column *columns = PARNI_TAKE(arena, parni_column, data->candidates);
    FILE *file = arena->failed ? NULL : fopen(path, "rb");
    if (file == NULL)
        return false;
    for (size_t j = 0; j < data->candidates; j++)
        columns[j].genotypes = calls + BED_HEADER + j * width;
    data->columns = columns;
    bool whole = fread(calls, 1, size, file) == size;
    return fclose(file) == 0 && whole;
}

/* Each line after the header has an id, the response and the fixed columns. */
static bool read_phenotypes(const char *path, parni_data *data, parni_arena *arena)
{
    char line[256];
    double *values = PARNI_TAKE(arena, double, (1 + FIXED) * data->rows);
    const double **fixed = PARNI_TAKE(arena, const double *, FIXED);
    FILE *file = arena->failed ? NULL : fopen(path, "r");
    if (file == NULL)
        return false;
    bool whole = fgets(line, sizeof line, file) != NULL;
    for (size_t i = 0; whole && i < data->rows; i++) {
        char *at = line;
        whole = fgets(line, sizeof line, file) != NULL && strtod(line, &at) > 0;
        for (size_t k = 0; whole && k <= FIXED; k++) {
            whole = *at == ',';
            values[k * data->rows + i] = whole ? strtod(at + 1, &at) : 0;
        }
    }
    for (size_t k = 0; k < FIXED; k++)
        fixed[k] = values + (k + 1) * data->rows;
    data->response = values;
    data->fixed = fixed;
    data->fixed_columns = FIXED;
    return fclose(file) == 0 && whole;
}

static parni_status run(const parni_data *data, int64_t iterations, parni_estimate *inclusion)
{
    parni_settings settings;
    parni_settings_init(&settings);
    settings.family = "logistic";
    settings.prior.slab_variance = 0.25;
    settings.prior.fixed_variance = 1;
    settings.seed = 1;
    parni_problem *problem = NULL;
    parni_chain *chains[CHAINS] = {NULL};
    const parni_record *records[CHAINS] = {NULL};
    parni_summary summary;
    parni_status status = parni_problem_create(data, &settings, NULL, &problem, NULL);
    for (size_t c = 0; status == PARNI_OK && c < CHAINS; c++) {
        status = parni_chain_create(problem, c, &chains[c]);
        if (status == PARNI_OK) {
            records[c] = parni_chain_record(chains[c]);
            int64_t end = parni_problem_settings(problem)->burn_in + iterations;
            status = parni_chain_advance(chains[c], (uint64_t)end, NULL);
        }
    }
    if (status == PARNI_OK)
        status = parni_summarize((parni_records){records, CHAINS}, 0.01, &summary, inclusion);
    for (size_t c = 0; c < CHAINS; c++)
        parni_chain_free(chains[c]);
    parni_problem_free(problem);
    return status;
}

int main(int argc, char **argv)
{
    if (argc != 6) {
        (void)fputs("usage: bench-library BED PHENOTYPES ROWS COLUMNS ITERATIONS\n", stderr);
        return 2;
    }
    parni_arena arena = {0};
    parni_data data = {.rows = strtoul(argv[3], NULL, 10),
                       .candidates = strtoul(argv[4], NULL, 10)};
    parni_estimate *inclusion = PARNI_TAKE(&arena, parni_estimate, data.candidates);
    parni_status status = PARNI_INVALID;
    if (read_genotypes(argv[1], &data, &arena) && read_phenotypes(argv[2], &data, &arena)) {
        double start = wall_seconds();
        status = run(&data, strtoll(argv[5], NULL, 10), inclusion);
        printf("%.4f\n", wall_seconds() - start);
    }
    if (status != PARNI_OK)
        (void)fprintf(stderr, "bench-library: %s\n", parni_status_text(status));
    parni_arena_free(&arena);
    return status != PARNI_OK;
}
