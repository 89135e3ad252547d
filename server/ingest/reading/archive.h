/* Zip archives of genotype files. Their members take the archive's place among the files of the
 * request, and are read where they are: nothing is unpacked to disk. */
#ifndef SERVER_INGEST_READING_ARCHIVE_H
#define SERVER_INGEST_READING_ARCHIVE_H

#include "ingest/reading/reading.h"

/* A zeroed one is empty. */
typedef struct archive_listing {
    ingest_request request;
    ingest_file files[INGEST_MOST_FILES];
    char *names[INGEST_MOST_FILES]; /* of those that are members */
} archive_listing;

/* Points run->request into `listing`. Any other zip file, such as a workbook, stays as it is.
 * Indexes leave the request, and are attached to their files. */
bool archive_list_members(reading *run, archive_listing *listing);
void archive_listing_free(archive_listing *listing);

typedef struct archive_member archive_member;

archive_member *archive_member_open(reading *run, const ingest_file *file);
void archive_member_close(archive_member *member); /* accepts NULL */
/* Gives no bytes only at the end, by when the member's checksum has been compared. */
bool archive_member_read(archive_member *member, void *data, size_t size, size_t *got);

#endif
