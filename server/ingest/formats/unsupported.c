#include "ingest/formats/unsupported.h"

#include "text.h"

#define UNPACK "Unpack it and upload the table."
#define RECOMPRESS "Use gzip or zstd, or no compression."
#define FROM_R "Load it in R, and write the table with write.csv."
#define FROM_PYTHON "Load it in Python, and write the table with pandas' to_csv."
#define FROM_ARROW "Convert it in Python: pandas.read_feather(FILE).to_csv(\"table.csv\")."
#define COUNT_READS "Count the reads or call the variants, and upload that table or VCF file."
#define NORMALISE "Process the arrays together, and upload the matrix of all samples."
#define NOT_AN_INDEX "Upload the file that it indexes."
#define NOT_THE_TABLE "Upload the table itself."

static const struct {
    size_t offset;
    const char *magic;
    size_t length;
    const char *what, *advice;
} binary_files[] = {
    {0, MAGIC("\x6c\x1b\1"), "a PLINK .bed file",
     "Send it in one form with its .bim and .fam files: curl -F bed=@x.bed -F bim=@x.bim -F "
     "fam=@x.fam. The clients and imports find them if they lie beside the .bed file and have its "
     "name."},
    {0, MAGIC("\x6c\x1b\0"), "an old PLINK .bed file", "Convert it with plink2 --make-bed."},
    {0, MAGIC("COREARRAYx0A"), "a GDS file",
     "Convert it in R with SeqArray's seqGDS2VCF or SNPRelate's snpgdsGDS2BED."},
    {0, MAGIC("BAM\1"), "a BAM file of reads", COUNT_READS},
    {0, MAGIC("CRAM\2"), "a CRAM file of reads", COUNT_READS},
    {0, MAGIC("CRAM\3"), "a CRAM file of reads", COUNT_READS},
    {0, MAGIC("TBI\1"), "a tabix index", NOT_AN_INDEX},
    {0, MAGIC("CSI\1"), "a CSI index", NOT_AN_INDEX},
    {0, MAGIC("\x26\xfc\x8f\x88"), "a bigWig track", "Summarise the samples' tracks in one table."},
    {0, MAGIC("IDAT\3\0"), "an Illumina IDAT file", NORMALISE},
    {0, MAGIC("IDAT\1\0"), "an Illumina IDAT file", NORMALISE},
    {0, MAGIC("\x40\0\0\0\4\0\0\0"), "an Affymetrix CEL file", NORMALISE},
    {0, MAGIC("\x3b\1\0\0\0"), "an Affymetrix CEL or CHP file", NORMALISE},
    {0, MAGIC("\xd0\xcf\x11\xe0"), "an .xls workbook, or one with a password",
     "Save it as .xlsx without a password, or as CSV."},
    {12, MAGIC("\xc2\xea\x81\x63"), "a SAS catalogue of formats", "Upload the .sas7bdat file."},
    {0, MAGIC("**COMPRESSED** **COMPRESSED**"), "a SAS CPORT file",
     "Restore it in SAS with PROC CIMPORT, and upload the .sas7bdat file."},
    {7, MAGIC("\0ENCRYPTED"), "an SPSS file with a password", "Save it without the password."},
    {0, MAGIC("RDX3\n"), "an R data file", FROM_R},
    {0, MAGIC("RDX2\n"), "an R data file", FROM_R},
    {0, MAGIC("RDA3\nA\n"), "an R data file", FROM_R},
    {0, MAGIC("RDA2\nA\n"), "an R data file", FROM_R},
    {0, MAGIC("X\n\0\0"), "an R data file", FROM_R},
    {0, MAGIC("\x0b\x0e\x0a\x0c"), "a file of R's qs package", FROM_R},
    {0, MAGIC("\x93NUMPY"), "a NumPy array", FROM_PYTHON},
    {0, MAGIC("\x80\2"), "a Python pickle", FROM_PYTHON},
    {0, MAGIC("\x80\3"), "a Python pickle", FROM_PYTHON},
    {0, MAGIC("\x80\4\x95"), "a Python pickle", FROM_PYTHON},
    {0, MAGIC("\x80\5\x95"), "a Python pickle", FROM_PYTHON},
    {0, MAGIC("MATLAB 5.0 MAT-file"), "a MATLAB file", "Write the table with writetable."},
    {0, MAGIC("MATLAB 7.3 MAT-file"), "a MATLAB file", "Write the table with writetable."},
    {0, MAGIC("PAR1\x15"), "a Parquet file",
     "Convert it in Python: pandas.read_parquet(FILE).to_csv(\"table.csv\")."},
    {0, MAGIC("ARROW1\0"), "an Arrow or Feather file", FROM_ARROW},
    {0, MAGIC("FEA1\0"), "a Feather file", FROM_ARROW},
    {0, MAGIC("\x89HDF"), "an HDF5 file, such as .h5ad or .loom", FROM_PYTHON},
    {0, MAGIC("CDF\1"), "a NetCDF file", FROM_PYTHON},
    {0, MAGIC("CDF\2"), "a NetCDF file", FROM_PYTHON},
    {0, MAGIC("SQLite format 3\0"), "an SQLite database",
     "Export a table with sqlite3 -header -csv FILE 'select * from TABLE'."},
    {0, MAGIC("\0\1\0\0Standard "), "an Access database", "Export a table as .xlsx or CSV."},
    {4, MAGIC("1AY&SY"), "compressed with bzip2", RECOMPRESS},
    {0, MAGIC("\3757zXZ"), "compressed with xz", RECOMPRESS},
    {0, MAGIC("\4\x22\x4d\x18"), "compressed with LZ4", RECOMPRESS},
    {0, MAGIC("\x1f\x9d"), "compressed with compress (.Z)", RECOMPRESS},
    {0, MAGIC("\x1f\x8b"), "compressed twice", "Decompress it once."},
    {0, MAGIC("\x28\xb5\x2f\xfd"), "compressed twice", "Decompress it once."},
    {0, MAGIC("7z\xbc\xaf"), "a 7-Zip archive", UNPACK},
    {0, MAGIC("Rar!\x1a\7"), "a RAR archive", UNPACK},
    {256, MAGIC("\0ustar"), "a tar archive", UNPACK},
    {0, MAGIC("%PDF-"), "a PDF document", NOT_THE_TABLE},
    {0, MAGIC("\x89PNG"), "a PNG image", NOT_THE_TABLE},
    {0, MAGIC("\xff\xd8\xff"), "a JPEG image", NOT_THE_TABLE},
};

static const struct {
    const char *start, *what, *advice;
} text_files[] = {
    {"<!DOCTYPE", "a web page", "The download may have failed; fetch the table itself."},
    {"<html", "a web page", "The download may have failed; fetch the table itself."},
    {"<?xml", "an XML document", "Save the table as CSV or .xlsx."},
    {"{\"", "JSON", "Send the table itself as the body: curl --data-binary @FILE."},
    {"{\n", "JSON", "Send the table itself as the body: curl --data-binary @FILE."},
    {"[{", "JSON", "Save the table as CSV."},
    {"[\n", "JSON", "Save the table as CSV."},
    {"version https://git-lfs", "a Git LFS pointer", "Fetch the data with git lfs pull."},
};

static bool refuse_format(reading *run, const char *what, const char *advice)
{
    return reading_refuse(run, "unsupported_format", "The file is %s. %s", what, advice);
}

bool unsupported_check_bytes(reading *run, file_head head)
{
    for (size_t i = 0; i < COUNT_OF(binary_files); i++)
        if (head_has_magic_at(head, binary_files[i].offset, binary_files[i].magic,
                              binary_files[i].length))
            return refuse_format(run, binary_files[i].what, binary_files[i].advice);
    return true;
}

bool unsupported_check_text(reading *run, file_head head)
{
    for (size_t i = 0; i < COUNT_OF(text_files); i++)
        if (head_starts_with(head, text_files[i].start))
            return refuse_format(run, text_files[i].what, text_files[i].advice);
    return true;
}

/* Text has hardly any control characters. In UTF-16 and UTF-32 it has NULs, but never eight in a
 * row; and in text that lost a block to zeros, they come after the first line. */
static bool looks_binary(file_head head)
{
    enum { FEW_CONTROLS = 3 };
    if (head_has_magic(head, MAGIC("\xff\xfe")) || head_has_magic(head, MAGIC("\xfe\xff")) ||
        head_has_magic(head, MAGIC("\0\0\xfe\xff")))
        return false;
    size_t controls = 0;
    for (size_t i = 0; i < head.size; i++)
        controls += (uint8_t)head.bytes[i] < ' ' && !strchr("\t\n\r", head.bytes[i]);
    const char *zeros = memmem(head.bytes, head.size, MAGIC("\0\0\0\0\0\0\0\0"));
    return controls >= FEW_CONTROLS ||
           (zeros && !memchr(head.bytes, '\n', (size_t)(zeros - head.bytes)));
}

void unsupported_explain_binary(reading *run, file_head head)
{
    if (option_lists("not_text|bad_encoding", '|', run->why->code) && looks_binary(head))
        (void)refuse_format(run, "in a binary format that is not known",
                            "Export the table as CSV or .xlsx from the program that made it.");
}
