/* The three files of a PLINK set, and then their options. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"x.bed", "x.bim", "x.fam"};
    slice input = {data, size};
    ingest_file files[3] = {0};
    for (size_t i = 0; i < 3; i++) {
        files[i].path = harness_file(i, harness_take_part(&input));
        files[i].file_name = size % 2 ? names[i] : NULL;
    }
    harness_ingest(files, 3, input);
    return 0;
}
