/* The routes and their handlers. */
#ifndef SERVER_API_HANDLERS_H
#define SERVER_API_HANDLERS_H

#include "http/request.h"

/* Until a zeroed row. schema/openapi.json describes the same routes, and a test compares them. */
extern const route api_routes[];

/* dashboard.c */
bool api_dashboard(request *call, failure *why);
bool api_dashboard_file(request *call, failure *why);

/* status.c */
bool api_health(request *call, failure *why);
bool api_openapi(request *call, failure *why);
bool api_me(request *call, failure *why);
bool api_metrics(request *call, failure *why);

/* datasets.c */
const char *api_upload_option(size_t index);
bool api_check_upload(const request *call, failure *why);
bool api_create_dataset(request *call, failure *why);
bool api_import_dataset(request *call, failure *why);
bool api_list_datasets(request *call, failure *why);
bool api_get_dataset(request *call, failure *why);
bool api_change_dataset(request *call, failure *why);
bool api_delete_dataset(request *call, failure *why);

/* columns.c */
bool api_columns(request *call, failure *why);

/* jobs.c */
bool api_create_job(request *call, failure *why);
bool api_list_jobs(request *call, failure *why);
bool api_get_job(request *call, failure *why);
bool api_change_job(request *call, failure *why);
bool api_delete_job(request *call, failure *why);
bool api_cancel_job(request *call, failure *why);
bool api_pause_job(request *call, failure *why);
bool api_resume_job(request *call, failure *why);
bool api_extend_job(request *call, failure *why);

/* batches.c */
bool api_create_batch(request *call, failure *why);
bool api_list_batches(request *call, failure *why);
bool api_get_batch(request *call, failure *why);
bool api_change_batch(request *call, failure *why);
bool api_delete_batch(request *call, failure *why);
bool api_cancel_batch(request *call, failure *why);
bool api_pause_batch(request *call, failure *why);
bool api_resume_batch(request *call, failure *why);

/* events.c */
bool api_events(request *call, failure *why);

/* pips.c */
bool api_pips(request *call, failure *why);
bool api_batch_pips(request *call, failure *why);
bool api_snapshots(request *call, failure *why);

/* chains.c */
bool api_chains(request *call, failure *why);
bool api_trace(request *call, failure *why);

#endif
