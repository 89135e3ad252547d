#include "api/associations.h"
#include "api/costs.h"
#include "api/handlers.h"
#include "api/posterior.h"
#include "api/report.h"
#include "api/scans.h"
#include "api/validation.h"

/* clang-format off */
const route api_routes[] = {
    {"GET", "/", ROLE_NONE, .handle = api_dashboard},
    {"GET", "/dashboard/{file}", ROLE_NONE, .handle = api_dashboard_file},

    {"GET", "/v1/health", ROLE_NONE, .handle = api_health},
    {"GET", "/v1/openapi.json", ROLE_NONE, .handle = api_openapi},
    {"GET", "/v1/me", ROLE_READ_ONLY, .handle = api_me},
    {"GET", "/metrics", ROLE_READ_ONLY, .handle = api_metrics},

    {"GET", "/v1/datasets", ROLE_READ_ONLY, .handle = api_list_datasets,
     .options = LIST_OPTIONS " sha256"},
    {"POST", "/v1/datasets", ROLE_USER, .handle = api_create_dataset, .options = "name",
     .more_options = api_upload_option, .check_early = api_check_upload, .body = BODY_FILES},
    {"POST", "/v1/imports", ROLE_USER, .handle = api_import_dataset, .options = "name",
     .more_options = api_upload_option, .check_early = api_check_upload, .body = BODY_JSON},
    {"GET", "/v1/datasets/{id}", ROLE_READ_ONLY, .handle = api_get_dataset},
    {"PATCH", "/v1/datasets/{id}", ROLE_USER, .handle = api_change_dataset, .body = BODY_JSON,
     .changes = true},
    {"DELETE", "/v1/datasets/{id}", ROLE_USER, .handle = api_delete_dataset, .changes = true},
    {"GET", "/v1/datasets/{id}/columns", ROLE_READ_ONLY, .handle = api_columns,
     .options = TABLE_OPTIONS " search", .memory = cost_of_columns},

    {"GET", "/v1/jobs", ROLE_READ_ONLY, .handle = api_list_jobs,
     .options = LIST_OPTIONS " state dataset family_id derived"},
    {"POST", "/v1/jobs", ROLE_USER, .handle = api_create_job, .options = "dry_run",
     .body = BODY_JSON, .memory = cost_of_submission},
    {"GET", "/v1/jobs/{id}", ROLE_READ_ONLY, .handle = api_get_job, .options = "wait"},
    {"PATCH", "/v1/jobs/{id}", ROLE_USER, .handle = api_change_job, .body = BODY_JSON,
     .changes = true},
    {"DELETE", "/v1/jobs/{id}", ROLE_USER, .handle = api_delete_job, .changes = true},
    {"POST", "/v1/jobs/{id}/cancel", ROLE_USER, .handle = api_cancel_job, .changes = true},
    {"POST", "/v1/jobs/{id}/pause", ROLE_USER, .handle = api_pause_job, .changes = true},
    {"POST", "/v1/jobs/{id}/resume", ROLE_USER, .handle = api_resume_job, .changes = true},
    {"POST", "/v1/jobs/{id}/extend", ROLE_USER, .handle = api_extend_job, .body = BODY_JSON,
     .changes = true, .memory = cost_of_extension},
    {"GET", "/v1/jobs/{id}/events", ROLE_READ_ONLY, .handle = api_events},

    {"GET", "/v1/jobs/{id}/pips", ROLE_READ_ONLY, .handle = api_pips,
     .options = TABLE_OPTIONS " snapshot min_pip associations", .memory = cost_of_pips},
    {"GET", "/v1/jobs/{id}/associations", ROLE_READ_ONLY, .handle = api_associations,
     .options = TABLE_OPTIONS " lead", .memory = cost_of_associations},
    {"GET", "/v1/jobs/{id}/snapshots", ROLE_READ_ONLY, .handle = api_snapshots,
     .options = TABLE_OPTIONS},
    {"GET", "/v1/jobs/{id}/chains", ROLE_READ_ONLY, .handle = api_chains, .options = TABLE_OPTIONS},
    {"GET", "/v1/jobs/{id}/trace", ROLE_READ_ONLY, .handle = api_trace,
     .options = TABLE_OPTIONS " chain"},

    {"GET", "/v1/jobs/{id}/report", ROLE_READ_ONLY, .handle = api_report, .memory = cost_of_report},
    {"GET", "/v1/jobs/{id}/models", ROLE_READ_ONLY, .handle = api_models,
     .options = TABLE_OPTIONS " fdr level table", .memory = cost_of_draws},
    {"GET", "/v1/jobs/{id}/coefficients", ROLE_READ_ONLY, .handle = api_coefficients,
     .options = TABLE_OPTIONS " level", .memory = cost_of_draws},
    {"GET", "/v1/jobs/{id}/credible-sets", ROLE_READ_ONLY, .handle = api_credible_sets,
     .options = TABLE_OPTIONS " coverage purity associations", .memory = cost_of_credible_sets},
    {"GET", "/v1/jobs/{id}/bayes-factors", ROLE_READ_ONLY, .handle = api_bayes_factors,
     .options = TABLE_OPTIONS " coverage purity", .memory = cost_of_bayes_factors},
    {"GET", "/v1/jobs/{id}/draws", ROLE_READ_ONLY, .handle = api_draws,
     .options = TABLE_OPTIONS " min_pip variables", .memory = cost_of_draws},
    {"GET", "/v1/jobs/{id}/cross-validation", ROLE_READ_ONLY, .handle = api_cross_validation,
     .options = TABLE_OPTIONS " table time", .memory = cost_of_validation},
    {"GET", "/v1/jobs/{id}/principal-components", ROLE_READ_ONLY,
     .handle = api_principal_components, .options = TABLE_OPTIONS, .memory = cost_of_extension},
    {"GET", "/v1/jobs/{id}/evidence", ROLE_READ_ONLY, .handle = api_evidence, .options = "level",
     .memory = cost_of_evidence},
    {"GET", "/v1/jobs/{id}/prior-sensitivity", ROLE_READ_ONLY, .handle = api_prior_sensitivity,
     .options = TABLE_OPTIONS, .memory = cost_of_sensitivity},
    {"POST", "/v1/jobs/{id}/prior-sensitivity", ROLE_USER, .handle = api_run_other_priors,
     .body = BODY_JSON, .changes = true, .memory = cost_of_sensitivity},
    {"POST", "/v1/jobs/{id}/predict", ROLE_USER, .handle = api_predict, .options = TABLE_OPTIONS,
     .body = BODY_JSON, .memory = cost_of_predictions},

    {"GET", "/v1/families", ROLE_READ_ONLY, .handle = api_list_batches, .options = LIST_OPTIONS},
    {"POST", "/v1/families", ROLE_USER, .handle = api_create_batch, .options = "dry_run",
     .body = BODY_JSON, .memory = cost_of_batch},
    {"GET", "/v1/families/{id}", ROLE_READ_ONLY, .handle = api_get_batch, .options = "wait"},
    {"PATCH", "/v1/families/{id}", ROLE_USER, .handle = api_change_batch, .body = BODY_JSON,
     .changes = true},
    {"DELETE", "/v1/families/{id}", ROLE_USER, .handle = api_delete_batch, .changes = true},
    {"POST", "/v1/families/{id}/cancel", ROLE_USER, .handle = api_cancel_batch, .changes = true},
    {"POST", "/v1/families/{id}/pause", ROLE_USER, .handle = api_pause_batch, .changes = true},
    {"POST", "/v1/families/{id}/resume", ROLE_USER, .handle = api_resume_batch, .changes = true},
    {"GET", "/v1/families/{id}/pips", ROLE_READ_ONLY, .handle = api_batch_pips,
     .options = TABLE_OPTIONS " min_pip", .memory = cost_of_pips},
    {"GET", "/v1/families/{id}/credible-sets", ROLE_READ_ONLY, .handle = api_batch_credible_sets,
     .options = TABLE_OPTIONS " coverage purity", .memory = cost_of_batch_sets},
    {"GET", "/v1/families/{id}/scan", ROLE_READ_ONLY, .handle = api_batch_scan,
     .options = TABLE_OPTIONS " max_p_value", .memory = cost_of_scan},

    {0}
};
/* clang-format on */
