/* The sum over the whole genome is shared by all jobs on the same people. A chromosome is left out
 * by taking its own sum from that, also when nothing is shared, so the result is always the same.
 */
#include "jobs/kinship.h"

#include <math.h>
#include <stdlib.h>

#include "design/relatedness.h"

/* As the core takes a matrix. */
typedef struct triangle {
    size_t variants;
    float values[];
} triangle;

bool setup_check(const setup *job, parni_status status, const parni_error *error, failure *why)
{
    return plan_verify(job->plan, false, why) &&
           (status == PARNI_OK || failure_core(why, status, error));
}

static const relatedness *related_of(const setup *job)
{
    return design_relatedness(job->plan->design);
}

static size_t triangle_bytes(const setup *job)
{
    size_t rows = related_of(job)->kinship.row_count;
    return sizeof(triangle) + rows * rows * sizeof(float);
}

/* Of one chromosome, or with NULL of all. */
static triangle *sum_variants(const setup *job, const char *chromosome, failure *why)
{
    parni_data variants = {0};
    triangle *sum = calloc(1, triangle_bytes(job));
    parni_status status =
        sum && panel_list(&related_of(job)->kinship, chromosome, &variants)
            ? parni_kinship_add(&variants, job->interrupt, sum->values, &sum->variants)
            : PARNI_NO_MEMORY;
    free((void *)variants.columns);
    if (setup_check(job, status, NULL, why))
        return sum;
    free(sum);
    return NULL;
}

static void *make_genome(void *job, size_t *bytes, failure *why)
{
    *bytes = triangle_bytes(job);
    return sum_variants(job, NULL, why);
}

static const work_kind genome_work = {"relationships", make_genome, free};

static triangle *leave_out(const setup *job, const triangle *genome, failure *why)
{
    size_t rows = related_of(job)->kinship.row_count;
    triangle *rest = sum_variants(job, related_of(job)->left_out, why);
    for (size_t j = 0; rest && j < rows; j++)
        for (size_t at = j * (rows + 1); at < (j + 1) * rows; at++)
            rest->values[at] = genome->values[at] - rest->values[at];
    if (rest)
        rest->variants = genome->variants - rest->variants;
    return rest;
}

/* Whether a column's values above the diagonal are those of its row, which has been read. A table
 * that was not stored as a matrix has had no such check, and its rows may have been sorted alone.
 */
static bool mirrors_row(const panel *source, const table_column *column, size_t j,
                        const float *values)
{
    size_t rows = source->row_count;
    double rounding = 1e-3 * fabs(table_value(column, source->rows[j]));
    for (size_t i = 0; i < j; i++)
        if (fabs(table_value(column, source->rows[i]) - values[j + i * rows]) > rounding)
            return false;
    return true;
}

static triangle *read_matrix(const setup *job, failure *why)
{
    const relatedness *related = related_of(job);
    const uint32_t *place = related->kinship.rows;
    size_t rows = related->kinship.row_count;
    triangle *read = calloc(1, triangle_bytes(job));
    parni_status status = read ? PARNI_OK : PARNI_NO_MEMORY;
    bool is_symmetric = true;
    for (size_t j = 0; status == PARNI_OK && is_symmetric && j < rows; j++) {
        table_column column = square_matrix_column(&related->matrix, place[j]);
        for (size_t i = j; i < rows; i++)
            read->values[i + j * rows] = (float)table_value(&column, place[i]);
        is_symmetric = table_is_matrix(related->matrix.data) ||
                       mirrors_row(&related->kinship, &column, j, read->values);
        if (job->interrupt->poll(job->interrupt->context) == PARNI_ABANDON)
            status = PARNI_INTERRUPTED;
    }
    if (setup_check(job, status, NULL, why) &&
        (is_symmetric ||
         failure_set(why, 422, "not_kinship",
                     "The kinship matrix is not symmetric. Its columns must be the same samples as "
                     "its rows, in the same order.")))
        return read;
    free(read);
    return NULL;
}

static work_key people_key(const setup *job)
{
    const panel *source = &related_of(job)->kinship;
    return work_key_add(work_key_add_text((work_key){0}, source->dataset), source->rows,
                        source->row_count * sizeof *source->rows);
}

static work_key kinship_key(const setup *job)
{
    return work_key_add_text(work_key_add_text(people_key(job), related_of(job)->left_out),
                             job->plan->spec->settings.family);
}

static bool decompose(const setup *job, const triangle *matrix, job_kinship *made, failure *why)
{
    const relatedness *related = related_of(job);
    if (!related->matrix.data && matrix->variants == 0)
        return failure_set(why, 422, "not_kinship",
                           "No variant of the kinship has a minor allele frequency of 1%% or more "
                           "in the analysed rows.");
    parni_error error = {0};
    made->variants = matrix->variants;
    made->key = kinship_key(job);
    return setup_check(job,
                       parni_kinship_create(matrix->values, related->kinship.row_count,
                                            job->plan->spec->settings.family, job->interrupt,
                                            &made->kinship, &error),
                       &error, why);
}

static bool fill_kinship(setup *job, job_kinship *made, failure *why)
{
    const relatedness *related = related_of(job);
    triangle *genome = NULL, *own = NULL;
    if (related->matrix.data)
        own = read_matrix(job, why);
    else
        genome =
            shared_work_take(job->shelf, &genome_work, people_key(job), job, job->interrupt, why);
    if (genome && related->left_out)
        own = leave_out(job, genome, why);
    const triangle *matrix = related->left_out || own ? own : genome;
    bool ok = matrix && decompose(job, matrix, made, why);
    free(own);
    shared_work_return(job->shelf, &genome_work, genome);
    return ok;
}

static void free_kinship(void *result)
{
    parni_kinship_free(((job_kinship *)result)->kinship);
    free(result);
}

static void *make_kinship(void *job, size_t *bytes, failure *why)
{
    job_kinship *made = calloc(1, sizeof *made);
    if (!made) {
        failure_no_memory(why);
        return NULL;
    }
    *bytes = 2 * triangle_bytes(job);
    if (fill_kinship(job, made, why))
        return made;
    free_kinship(made);
    return NULL;
}

static const work_kind kinship_work = {"kinship", make_kinship, free_kinship};

job_kinship *kinship_take(setup *job, failure *why)
{
    return shared_work_take(job->shelf, &kinship_work, kinship_key(job), job, job->interrupt, why);
}

void kinship_return(setup *job, job_kinship *taken)
{
    shared_work_return(job->shelf, &kinship_work, taken);
}
