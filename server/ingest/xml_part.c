#include "ingest/xml_part.h"

#include <expat.h>

enum { CHUNK_SIZE = 1 << 16, LONGEST_TAG = 1 << 20, DEEPEST = 64 };

typedef struct part {
    xml_archive *archive;
    const char *path;
    XML_Parser parser;
    const xml_handlers *handlers;
    void *context;
    bool failed;
    /* expat keeps open elements and an unfinished tag in memory, so both are bounded. */
    size_t depth;
    size_t since_event;
} part;

bool xml_archive_refuse(xml_archive *archive, const char *path, const char *reason)
{
    return ingestion_refuse(archive->run, "bad_xlsx",
                            "The workbook is damaged (%.80s: %s). Open it in a spreadsheet program "
                            "and save it again, as .xlsx or CSV.",
                            path, reason);
}

static const char *local_name(const char *name)
{
    const char *colon = strchr(name, ':');
    return colon ? colon + 1 : name;
}

const char *xml_attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2)
        if (strcmp(local_name(attributes[0]), name) == 0)
            return attributes[1];
    return "";
}

static void after_event(part *reading, bool ok)
{
    reading->since_event = 0;
    if (!ok) {
        reading->failed = true;
        XML_StopParser(reading->parser, XML_FALSE);
    }
}

static void on_start(void *data, const char *name, const char **attributes)
{
    part *reading = data;
    if (reading->failed)
        return;
    if (++reading->depth > DEEPEST)
        after_event(reading,
                    xml_archive_refuse(reading->archive, reading->path, "nested too deep"));
    else
        after_event(reading,
                    !reading->handlers->start ||
                        reading->handlers->start(reading->context, local_name(name), attributes));
}

static void on_end(void *data, const char *name)
{
    part *reading = data;
    reading->depth--;
    if (!reading->failed && reading->handlers->end)
        after_event(reading, reading->handlers->end(reading->context, local_name(name)));
}

static void on_text(void *data, const char *text, int length)
{
    part *reading = data;
    if (!reading->failed)
        after_event(reading, !reading->handlers->text ||
                                 reading->handlers->text(reading->context, text, (size_t)length));
}

/* No workbook has one, and its entities could expand past the size limit. */
static void on_doctype(void *data, const char *name, const char *system, const char *public,
                       int has_subset)
{
    (void)name, (void)system, (void)public, (void)has_subset;
    part *reading = data;
    after_event(reading, xml_archive_refuse(reading->archive, reading->path, "it has a DOCTYPE"));
}

static bool parse(part *reading, zip_file_t *file)
{
    xml_archive *archive = reading->archive;
    XML_SetUserData(reading->parser, reading);
    XML_SetElementHandler(reading->parser, on_start, on_end);
    XML_SetCharacterDataHandler(reading->parser, on_text);
    XML_SetStartDoctypeDeclHandler(reading->parser, on_doctype);
    for (zip_int64_t got = 1; got;) {
        void *buffer = XML_GetBuffer(reading->parser, CHUNK_SIZE);
        if (!buffer)
            return ingestion_no_memory(archive->run);
        got = zip_fread(file, buffer, CHUNK_SIZE);
        if (got < 0)
            return xml_archive_refuse(archive, reading->path, zip_file_strerror(file));
        archive->size += (uint64_t)got;
        reading->since_event += (size_t)got;
        if (!ingestion_allows_bytes(archive->run, archive->size) ||
            !ingestion_continues(archive->run))
            return false;
        if (reading->since_event > LONGEST_TAG)
            return xml_archive_refuse(archive, reading->path, "a tag is too long");
        if (XML_ParseBuffer(reading->parser, (int)got, !got) != XML_STATUS_OK)
            return !reading->failed &&
                   xml_archive_refuse(archive, reading->path,
                                      XML_ErrorString(XML_GetErrorCode(reading->parser)));
    }
    return !reading->failed;
}

bool xml_part_exists(const xml_archive *archive, const char *path)
{
    return zip_name_locate(archive->zip, path, ZIP_FL_NOCASE) >= 0;
}

bool xml_part_read(xml_archive *archive, const char *path, const xml_handlers *handlers,
                   void *context)
{
    zip_file_t *file = zip_fopen(archive->zip, path, ZIP_FL_NOCASE);
    if (!file)
        return xml_archive_refuse(archive, path, zip_strerror(archive->zip));
    part reading = {.archive = archive,
                    .path = path,
                    .parser = XML_ParserCreate(NULL),
                    .handlers = handlers,
                    .context = context};
    bool ok = reading.parser ? parse(&reading, file) : ingestion_no_memory(archive->run);
    XML_ParserFree(reading.parser);
    zip_fclose(file);
    return ok;
}
