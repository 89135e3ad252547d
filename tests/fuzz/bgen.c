/* Options, and then a BGEN file, its .sample file and its index. */
#include "harness.h"
#include "text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"x.bgen", "x.sample", "x.bgen.bgi"};
    harness_ingest_named((slice){data, size}, names, COUNT_OF(names));
    return 0;
}
