/* The parts of a running daemon. Each has its own lock, and all outlive the HTTP server. */
#ifndef SERVER_SERVICE_H
#define SERVER_SERVICE_H

#include "config.h"

typedef struct service {
    const config *settings;
    struct database *database;
    struct plan_cache *plans;
    struct shared_work *shelf;
    struct watch_list *watches;
    struct scheduler *scheduler;
    struct cluster *cluster; /* NULL without Slurm */
    struct scanner *scanner;
    struct traffic *traffic;
    struct import_dirs *import_dirs;
    struct residency *residency;
    const char *private_token; /* NULL unless the daemon is one user's own */
} service;

#endif
