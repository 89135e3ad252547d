#include "store/owners.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static const struct {
    const char *noun;
    const char *missing_code;
    const char *list_route;
    const char *select_owner;
    const char *set_shared;
} kinds[] = {
    [RESOURCE_DATASET] = {"data set", "dataset_not_found", "/v1/datasets",
                          "SELECT owner, shared FROM datasets WHERE id = ?",
                          "UPDATE datasets SET shared = ? WHERE id = ?"},
    [RESOURCE_JOB] = {"job", "job_not_found", "/v1/jobs",
                      "SELECT owner, shared FROM jobs WHERE id = ?",
                      "UPDATE jobs SET shared = ? WHERE id = ?"},
    [RESOURCE_BATCH] = {"family", "family_not_found", "/v1/families",
                        "SELECT owner, shared FROM families WHERE id = ?",
                        "UPDATE families SET shared = ? WHERE id = ?"},
};

const char *owners_route(resource_kind kind)
{
    return kinds[kind].list_route;
}

static void refuse_missing(transaction *work, resource_kind kind, const char *id)
{
    failure_set(db_refusal(work), 404, kinds[kind].missing_code,
                "There is no %s with the id \"%s\" that you may see. GET %s lists them.",
                kinds[kind].noun, id, kinds[kind].list_route);
}

sqlite3_stmt *owners_find_row(transaction *work, resource_kind kind, const char *sql,
                              const char *id)
{
    sqlite3_stmt *row = db_query(work, sql, "s", id);
    if (db_next(work, row))
        return row;
    refuse_missing(work, kind, id);
    return NULL;
}

static bool find_visible(transaction *work, const caller *who, resource_kind kind, const char *id,
                         ownership *thing)
{
    sqlite3_stmt *row = db_query(work, kinds[kind].select_owner, "s", id);
    if (!db_next(work, row))
        return false;
    snprintf(thing->owner, sizeof thing->owner, "%s", db_text(row, 0));
    thing->shared = sqlite3_column_int(row, 1);
    return caller_may_see(who, thing);
}

bool owners_may_see(transaction *work, const caller *who, resource_kind kind, const char *id)
{
    ownership thing;
    return find_visible(work, who, kind, id, &thing);
}

void owners_check(transaction *work, const caller *who, resource_kind kind, const char *id,
                  bool to_change)
{
    ownership thing;
    if (!find_visible(work, who, kind, id, &thing))
        refuse_missing(work, kind, id);
    else if (to_change && !caller_may_change(who, &thing))
        failure_set(db_refusal(work), 403, "not_owner",
                    "This %s belongs to %s. Only its owner or an admin can change it.",
                    kinds[kind].noun, thing.owner);
}

void owners_share(transaction *work, resource_kind kind, const char *id, bool shared)
{
    db_run(work, kinds[kind].set_shared, "is", (int64_t)shared, id);
}

uint64_t owners_stored_bytes(transaction *work, const char *user)
{
    if (!user)
        return (uint64_t)db_run(work,
                                "SELECT (SELECT total(bytes) FROM datasets) +"
                                " (SELECT total(bytes) FROM scans) +"
                                " (SELECT total(bytes) FROM jobs)",
                                "");
    return (uint64_t)db_run(work,
                            "SELECT (SELECT total(bytes) FROM datasets WHERE owner = ?1) +"
                            " (SELECT total(bytes) FROM scans JOIN families ON id = family"
                            " WHERE owner = ?1) +"
                            " (SELECT total(bytes) FROM jobs WHERE owner = ?1)",
                            "s", user);
}

void owners_check_space(transaction *work, const char *user, uint64_t more, uint64_t limit)
{
    uint64_t stored = owners_stored_bytes(work, user);
    if (stored >= limit || more > limit - stored)
        failure_set(db_refusal(work), 413, "storage_limit",
                    "You store %" PRIu64 " bytes, and this would take you past max_stored_bytes "
                    "(%" PRIu64 "). Delete jobs or data sets that you no longer need.",
                    stored, limit);
}

bool owners_find_repeat(transaction *work, const char *user, const idempotency *mark,
                        char id[ID_SIZE])
{
    if (!mark->key)
        return false;
    sqlite3_stmt *row =
        db_query(work, "SELECT fingerprint, made FROM idempotency_keys WHERE owner = ? AND key = ?",
                 "ss", user, mark->key);
    if (!db_next(work, row))
        return false;
    if (strcmp(db_text(row, 0), mark->fingerprint) != 0)
        return failure_set(db_refusal(work), 422, "idempotency_key_reused",
                           "This Idempotency-Key came with a different request, which made %s. "
                           "Use a new key for each new request.",
                           db_text(row, 1));
    snprintf(id, ID_SIZE, "%s", db_text(row, 1));
    return true;
}

void owners_remember(transaction *work, const char *user, const idempotency *mark, const char *id)
{
    if (mark->key)
        db_run(work,
               "INSERT INTO idempotency_keys (owner, key, fingerprint, made) VALUES (?, ?, ?, ?)",
               "ssss", user, mark->key, mark->fingerprint, id);
}
