/* A job's report as one HTML page. The words are in the templates beside this file. The figures are
 * drawn by the dashboard's modules, which the page holds with their data. */
#ifndef SERVER_REPORT_PAGE_H
#define SERVER_REPORT_PAGE_H

#include "output.h"

/* The page runs only what it holds, and can reach nothing. */
#define REPORT_POLICY                                                                              \
    "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; "            \
    "img-src blob: data:; base-uri 'none'; form-action 'none'"

/* `answers` holds what the job's routes gave: see api/report.c. It gains further members. */
bool report_write(json_t *answers, output *page, failure *why);

#endif
