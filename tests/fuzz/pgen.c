/* Options, and then the files of a PLINK 2 set. */
#include "harness.h"
#include "text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"x.pgen", "x.pvar", "x.psam", "x.pgen.pgi"};
    harness_ingest_named((slice){data, size}, names, COUNT_OF(names));
    return 0;
}
