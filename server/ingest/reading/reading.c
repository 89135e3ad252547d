#include "ingest/reading/reading.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <unistd.h>

#include "text.h"

enum { NOTE_EXAMPLES = 5, LONGEST_LINE = 1 << 30, LEADING_CELLS = 16 };

static const struct {
    const char *code, *what, *advice;
} note_texts[NOTE_KINDS] = {
    [NOTE_ENCODING] = {"encoding_guessed", "Bytes that are not UTF-8 were read as Windows-1252",
                       "If the text looks wrong, give the encoding option, such as "
                       "encoding=windows-1251 or encoding=gbk."},
    [NOTE_SKIPPED_LINES] = {"lines_skipped", "Lines above the header were skipped as titles",
                            "If one of them is the header, give header_line."},
    [NOTE_ROW_NAMES] =
        {"row_names_assumed",
         "The header is one cell short, so the first column was read as row names",
         "That is how R writes tables. If the header lacks some other name, mend it."},
    [NOTE_HASH_ROWS] = {"hash_rows", "Rows that start with # but fill the table were kept as data",
                        "If they are comments, give comment=hash."},
    [NOTE_SUMMARY_ROW] = {"summary_rows", "Rows at the end were left out as totals",
                          "If they are data, give last_line."},
    [NOTE_POSSIBLY_TRANSPOSED] = {"possibly_transposed",
                                  "Each line was read as a sample, but this may be a gene matrix",
                                  "If so, give orientation=samples-in-columns."},
    [NOTE_REPEATED_NAMES] = {"repeated_names", "Columns that repeat an earlier name were renamed",
                             "Use the new names in a job."},
    [NOTE_UNNAMED_COLUMNS] = {"unnamed_columns", "Columns without a name were given one",
                              "Use these names in a job."},
    [NOTE_STRAY_WORDS] = {"stray_words", "Columns have words among their numbers or genotypes",
                          "A job takes a cell such as <0.2 as its limit, and must recode any other "
                          "word or leave its column out. If a word means missing, "
                          "give it in the missing option; to pass over a row of units or notes, "
                          "give first_line or last_line."},
    [NOTE_SIMILAR_LEVELS] = {"similar_levels", "Columns have levels that are spelled almost alike",
                             "They count as different levels. If they are one, mend the file."},
    [NOTE_UNCLEAR_NUMBERS] = {"unclear_numbers",
                              "Columns have cells that were not read as numbers because their "
                              "decimal mark or thousands separator is in doubt",
                              "Give decimal=point or decimal=comma."},
    [NOTE_ASSUMED_DECIMAL] = {"decimal_assumed",
                              "A mark that could also group thousands was read as the decimal mark",
                              "If that is wrong, give decimal=point or decimal=comma."},
    [NOTE_INFINITE] = {"infinite_values", "Columns hold infinite values",
                       "If they mean missing, give missing=Inf,-Inf."},
    [NOTE_MISSING_CODE] = {"possible_missing_code",
                           "Columns have one negative value, which was read as a number",
                           "If it means missing, give it in the missing option."},
    [NOTE_PLINK_MISSING] = {"plink_missing_code",
                            "The header is PLINK's, so -9 was read as missing in these columns",
                            "If it is a value, give default_missing=false, and the spellings that "
                            "do mean missing, as in missing=NA."},
    [NOTE_MULTIALLELIC_MERGED] = {"multiallelic_sites",
                                  "Sites with several ALT alleles count all of them together",
                                  "Give multiallelic=split or multiallelic=drop to change that."},
    [NOTE_FILTERED_KEPT] = {"filtered_sites", "Sites that failed a filter were kept",
                            "Give filter=pass to leave them out."},
    [NOTE_SITES_DROPPED] = {"sites_dropped", "Sites were left out",
                            "The options filter, multiallelic and field decide this."},
    [NOTE_HAPLOID] = {"haploid_calls", "Sites have haploid calls",
                      "These count as 0 or 2 copies, and their dosages from 0 to 2, as in PLINK."},
    [NOTE_UNKNOWN_PLOIDY] =
        {"unknown_ploidy",
         "Sites on X have dosages but no calls to show who is haploid, so were read as written",
         "If males' dosages run from 0 to 1 there, they count half of what they would in PLINK. "
         "Export the file with GT."},
    [NOTE_LETTER_PAIRS] = {"genotypes_assumed",
                           "Columns of two-letter codes were read as genotypes",
                           "If they are categories, give letter_pairs=false."},
    [NOTE_UNPLACED] =
        {"unplaced_variants", "Variants with a negative position were kept without one",
         "They belong to their chromosome, but to no region of it. PLINK itself leaves them out."},
    [NOTE_JOINED_IDS] =
        {"joined_ids",
         "Samples keep their names as FID_IID, since it is unclear where one FID ends",
         "Write the ids of the phenotypes in the same way, or upload the .bed or .raw file."},
    [NOTE_FAM_DIFFERS] =
        {"fam_files_differ",
         "The files of samples differ in parents, sex or phenotypes, and the first was used",
         "To use another, send it as the only one, if all list their samples in one order."},
    [NOTE_NO_SAMPLE_IDS] = {"no_sample_ids", "BGEN files do not name their samples",
                            "To join phenotypes, send the .sample file too."},
    [NOTE_SAMPLE_IDS_DIFFER] =
        {"sample_ids_differ",
         "A BGEN file names its samples otherwise than the .sample file, which was used",
         "Make sure that the two list the samples in the same order."},
    [NOTE_INDEX_UNUSED] = {"index_unused",
                           "Indexes are damaged or belong to other files, and were not used",
                           "The region was found by going through the file. Make the index again."},
    [NOTE_OTHER_MEMBERS] = {"other_files", "Other files of the archive were not read",
                            "Upload a table of phenotypes by itself."},
    [NOTE_BED_PADDING] = {"bed_padding", "Variants have calls after the last sample",
                          "If the .fam file has lost a line, the calls belong to other samples."},
    [NOTE_OTHER_SHEETS] = {"other_sheets", "Other sheets of the workbook were not read",
                           "Choose one with the sheet option."},
    [NOTE_UNASSIGNED_READS] = {"unassigned_reads", "Summary counts were left out of the genes",
                               "They count the reads that HTSeq or STAR gave to no gene."},
    [NOTE_VALUE_LABELS] = {"value_labels", "Columns were read as the labels of their values",
                           "Give value_labels=false to read the codes."},
    [NOTE_PARTLY_LABELLED] = {"partly_labelled",
                              "Columns with labels for only some values were read as numbers",
                              "If such a value means missing, declare it so in the program that "
                              "made the file. If the values are categories, label them all."},
    [NOTE_DECLARED_MISSING] = {"declared_missing",
                               "Columns have values that the file declares to be missing",
                               "They were read as missing."},
    [NOTE_UNCOMPUTED_FORMULAS] = {"uncomputed_formulas",
                                  "Formulas without a stored result were read as missing",
                                  "Open the workbook in a spreadsheet program and save it again."},
};

bool reading_continues(reading *run)
{
    const ingest_request *request = run->request;
    return !request->should_stop || !request->should_stop(request->context) ||
           failure_set(run->why, 503, "interrupted",
                       "Reading the file was stopped, and nothing was stored. Upload it again.");
}

static bool allows(reading *run, uint64_t count, uint64_t limit, const char *code, const char *what,
                   const char *setting)
{
    return count <= limit ||
           failure_set(run->why, 413, code,
                       "The file has more than %" PRIu64 " %s. Upload a part of it, or ask the "
                       "server's administrator to raise %s.",
                       limit, what, setting);
}

bool reading_allows_bytes(reading *run, uint64_t count)
{
    return allows(run, count, run->limits.bytes, "too_large", "bytes after decompression",
                  "max_decompressed_bytes");
}

bool reading_count_bytes(reading *run, uint64_t more)
{
    run->reached_in_all += more;
    return reading_allows_bytes(run, run->reached_in_all);
}

bool reading_allows_rows(reading *run, uint64_t count)
{
    enum { VARIANTS_A_ROW = 5 };
    uint64_t variants = VARIANTS_A_ROW * run->limits.rows;
    if (run->rows_are_variants)
        return allows(run, count, variants < INT32_MAX ? variants : INT32_MAX, "too_many_rows",
                      "rows (variants), which is five times max_rows", "max_rows");
    return allows(run, count, run->limits.rows, "too_many_rows", "rows (samples)", "max_rows");
}

bool reading_allows_columns(reading *run, uint64_t count)
{
    return allows(run, count, run->limits.columns, "too_many_columns", "columns", "max_columns");
}

bool reading_allows_cell(reading *run, size_t length, size_t line)
{
    if (length <= run->limits.cell_bytes)
        return true;
    char place[40] = "the file";
    if (line)
        snprintf(place, sizeof place, "%s %zu", run->line_word, line);
    return failure_set(run->why, 413, "cell_too_long",
                       "A cell in %s is longer than %" PRIu64 " bytes. Check the delimiter and "
                       "the quotation marks, or ask the server's administrator to raise "
                       "max_cell_bytes.",
                       place, run->limits.cell_bytes);
}

bool reading_allows_line(reading *run, size_t length, size_t cells, size_t line)
{
    if (cells > run->limits.rows + LEADING_CELLS && cells > run->limits.columns + LEADING_CELLS)
        return reading_allows_columns(run, cells);
    return length <= LONGEST_LINE ||
           failure_set(run->why, 413, "line_too_long",
                       "The file's %s %zu is longer than 1 GiB. Check its line ends.",
                       run->line_word, line);
}

bool reading_takes_variant(reading *run, const char *chromosome, int64_t position)
{
    if (region_holds(&run->options.place, chromosome, position))
        return run->region_has_variants = true;
    reading_pass_chromosome(run, chromosome);
    return false;
}

void reading_pass_chromosome(reading *run, const char *chromosome)
{
    char *list = run->chromosomes_passed;
    size_t used = strlen(list);
    if (chromosome && used + strlen(chromosome) + 2 <= sizeof run->chromosomes_passed &&
        !option_lists(list, ' ', chromosome))
        snprintf(list + used, sizeof run->chromosomes_passed - used, " %s", chromosome);
}

bool reading_check_region(reading *run)
{
    const char *passed = run->chromosomes_passed;
    return !region_is_set(&run->options.place) || run->region_has_variants ||
           reading_refuse(run, "empty_region", "No variant lies in the region %.80s.%s%s%s",
                          run->options.region, *passed ? " The file's chromosomes include" : "",
                          passed, *passed ? "." : "");
}

void reading_note(reading *run, note_kind kind, const char *example, ...)
{
    note *entry = &run->notes[kind];
    if (entry->count++ >= NOTE_EXAMPLES)
        return;
    char text[sizeof entry->examples / NOTE_EXAMPLES - 2];
    va_list arguments;
    va_start(arguments, example);
    vsnprintf(text, sizeof text, example, arguments);
    va_end(arguments);
    size_t used = strlen(entry->examples);
    snprintf(entry->examples + used, sizeof entry->examples - used, "%s%s", used ? "; " : "", text);
}

bool reading_notes_to_warnings(reading *run, warning_list *warnings)
{
    for (size_t kind = 0; kind < NOTE_KINDS; kind++) {
        const note *entry = &run->notes[kind];
        char total[48] = "";
        if (entry->count > NOTE_EXAMPLES)
            snprintf(total, sizeof total, "; ... (%zu in all)", entry->count);
        if (entry->count &&
            !warnings_add(warnings, note_texts[kind].code, "%s: %s%s. %s", note_texts[kind].what,
                          entry->examples, total, note_texts[kind].advice))
            return reading_no_memory(run);
    }
    return true;
}

void reading_detect(reading *run, const char *name, const char *value)
{
    run->lost_detected |= json_object_set_new(run->detected, name, json_text(value)) != 0;
}

void reading_detect_number(reading *run, const char *name, size_t value)
{
    run->lost_detected |=
        json_object_set_new(run->detected, name, json_integer((json_int_t)value)) != 0;
}

FILE *reading_scratch_file(reading *run)
{
    char *path;
    if (asprintf(&path, "%s.XXXXXX", run->request->output_path) < 0) {
        (void)reading_no_memory(run);
        return NULL;
    }
    int descriptor = mkostemp(path, O_CLOEXEC);
    FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "w+");
    if (!file)
        (void)failure_errno(run->why, errno, "Cannot create a scratch file");
    if (descriptor >= 0)
        unlink(path);
    if (descriptor >= 0 && !file)
        close(descriptor);
    free(path);
    return file;
}

bool reading_write(reading *run, FILE *file, const void *data, size_t size)
{
    return !size || fwrite_unlocked(data, 1, size, file) == size ||
           failure_errno(run->why, errno, "Cannot store the data set");
}

bool reading_flush(reading *run, FILE *file)
{
    return fflush(file) == 0 || failure_errno(run->why, errno, "Cannot store the data set");
}

bool reading_read_back(reading *run, FILE *file, uint64_t offset, void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(fileno(file), (char *)data + done, size - done, (off_t)(offset + done));
        if (got <= 0)
            return failure_errno(run->why, got ? errno : EIO, "Cannot read a scratch file");
        done += (size_t)got;
    }
    return true;
}
