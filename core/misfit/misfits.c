#include "checks.h"

static void (*const checks[])(parni_checked_fit *fit) = {
    parni_check_range, parni_check_dispersion, parni_check_residuals, parni_check_hazards};

parni_status parni_misfits_find(const parni_data *data, const parni_settings *settings,
                                parni_records records,
                                void (*report)(void *context, const parni_misfit *found),
                                void *context)
{
    if (data->statistics != NULL)
        return parni_check_joint_effects(data, records, report, context);
    parni_arena arena = {0};
    parni_checked_fit fit = {.data = data,
                             .settings = settings,
                             .family = parni_family_find(settings->family),
                             .kernels = parni_kernels_available(0),
                             .arena = &arena,
                             .length = parni_padded(data->rows),
                             .report = report,
                             .context = context};
    parni_status status = fit.family ? parni_checked_fit_load(&fit, records) : PARNI_INVALID;
    for (size_t i = 0; status == PARNI_OK && i < PARNI_COUNT_OF(checks); i++) {
        checks[i](&fit);
        status = arena.failed ? PARNI_NO_MEMORY : PARNI_OK;
    }
    parni_arena_free(&arena);
    return status;
}
