/* Any single file and then its options: compression, encodings, delimited text, gene matrices, GEO,
 * .raw and VCF. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    slice input = {data, size};
    ingest_file file = {.path = harness_file(0, harness_take_part(&input))};
    harness_ingest(&file, 1, input);
    return 0;
}
