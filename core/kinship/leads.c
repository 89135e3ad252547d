/* A quadratic is accurate near its centre. One that is centred on the null model misjudges a large
 * effect, and overrates a rare variant whose few carriers are cases. So forward selection by the
 * score statistic (x'P z)^2 / x'P x finds the leading candidates, and the centre moves to their
 * fit. They get no other advantage: the sampler weighs them like any candidate. */
#include "leads.h"

#include <cblas.h>

enum { ROUNDS = 4, COLUMNS_BETWEEN_POLLS = 1024 };
static const double least_statistic = 15;

/* Whitening is dear, so columns are first ranked with x'W x in place of x'P x. */
static parni_status shortlist(parni_working_model *work, parni_ranked *best, size_t *count)
{
    parni_mixed_model *model = work->model;
    const parni_layout *layout = &model->design.layout;
    *count = 0;
    for (size_t column = layout->base; column < layout->columns; column++) {
        if (column % COLUMNS_BETWEEN_POLLS == 0 && parni_poll(model->interrupt) == PARNI_ABANDON)
            return PARNI_INTERRUPTED;
        double score = 0, information = 0;
        double mean = parni_layout_units(layout, column).mean;
        parni_design_load(&model->design, column, model->loaded);
        for (size_t i = 0; i < model->rows; i++) {
            double x = model->loaded[i] - mean, weighted = x * work->root[i];
            score += x * work->score[i];
            information += weighted * weighted;
        }
        if (information > 0)
            *count = parni_keep_best(best, *count, PARNI_PANEL,
                                     (parni_ranked){score * score / information, column});
    }
    return PARNI_OK;
}

static bool is_lead(const parni_working_model *work, size_t column)
{
    for (size_t k = 0; k < work->lead_count; k++)
        if (work->leads[k] == column)
            return true;
    return false;
}

/* The panel holds the shortlist's residuals on X and on the leads that were taken from it. */
static bool add_lead(parni_working_model *work, const parni_ranked *best, const double *lengths,
                     size_t count)
{
    int height = (int)work->height;
    size_t chosen = count;
    double highest = least_statistic;
    for (size_t k = 0; k < count; k++) {
        const double *x = work->panel + k * work->height;
        double score = cblas_ddot(height, x, 1, work->residual, 1);
        double information = cblas_ddot(height, x, 1, x, 1);
        if (information > 1e-6 * lengths[k] * lengths[k] && score * score > highest * information &&
            !is_lead(work, best[k].index)) {
            highest = score * score / information;
            chosen = k;
        }
    }
    if (chosen == count)
        return false;
    work->leads[work->lead_count++] = best[chosen].index;
    double *lead = work->panel + chosen * work->height;
    (void)parni_dense_extend_basis(lead, work->height, 0);
    for (size_t k = 0; k < count; k++)
        if (k != chosen)
            parni_dense_project_out(lead, work->height, 1, work->panel + k * work->height);
    return true;
}

static void add_leads(parni_working_model *work, const parni_ranked *best, size_t count)
{
    parni_mixed_model *model = work->model;
    double lengths[PARNI_PANEL];
    for (size_t k = 0; k < count; k++)
        parni_design_load(&model->design, best[k].index, work->panel + k * work->height);
    parni_working_model_residuals(work, work->panel, count);
    for (size_t k = 0; k < count; k++)
        lengths[k] = cblas_dnrm2((int)work->height, work->panel + k * work->height, 1);
    while (work->lead_count < PARNI_MOST_LEADS && add_lead(work, best, lengths, count))
        continue;
}

parni_status parni_leads_fit(parni_working_model *work)
{
    parni_status status = PARNI_OK;
    for (size_t round = 0; status == PARNI_OK && round < ROUNDS; round++) {
        parni_ranked best[PARNI_PANEL];
        size_t count = 0, before = work->lead_count;
        status = shortlist(work, best, &count);
        if (status == PARNI_OK)
            add_leads(work, best, count);
        if (work->lead_count == before)
            break;
        parni_working_model_refit(work);
        parni_working_model_move(work);
        status = parni_working_model_climb(work);
    }
    return status;
}
