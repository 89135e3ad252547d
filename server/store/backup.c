#include "store/backup.h"

#include <unistd.h>

#include "store/directory.h"

enum { ATTEMPTS = 5 };

/* Copies the files that the copied database names. */
static bool copy_datasets(const char *copy, const char *root, const char *destination,
                          bool *vanished, failure *why)
{
    sqlite3 *handle = NULL;
    sqlite3_stmt *row = NULL;
    sqlite3_open(copy, &handle);
    int status = sqlite3_prepare_v2(handle, "SELECT id FROM datasets", -1, &row, NULL);
    bool ok = true;
    for (status = row ? sqlite3_step(row) : status; ok && status == SQLITE_ROW;
         status = sqlite3_step(row)) {
        file_path source = directory_dataset(root, db_text(row, 0));
        ok = directory_copy_dataset(root, destination, db_text(row, 0), why);
        *vanished = !ok && access(source.text, F_OK) != 0;
    }
    if (ok && status != SQLITE_DONE)
        ok = failure_set(why, 500, "database_error", "Cannot read the copy: %s.",
                         sqlite3_errstr(status));
    sqlite3_finalize(row);
    sqlite3_close(handle);
    return ok;
}

bool backup_take(database *store, const char *root, const char *destination, failure *why)
{
    if (access(destination, F_OK) == 0)
        return failure_set(why, 409, "exists", "%s exists. A backup needs a new directory.",
                           destination);
    if (!directory_prepare(destination, why))
        return false;
    file_path copy = directory_path(destination, "incoming/parni.db");
    file_path final = directory_path(destination, "parni.db");
    /* A data set that is deleted between the two copies means starting over. */
    bool vanished = true;
    for (int attempt = 0; attempt < ATTEMPTS && vanished; attempt++) {
        vanished = false;
        unlink(copy.text);
        if (db_copy(store, copy.text, why) &&
            copy_datasets(copy.text, root, destination, &vanished, why))
            return directory_publish(copy.text, final.text, why);
    }
    return false;
}
