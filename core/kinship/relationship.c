/* The sum of z z' over variants, whose mean is the genomic relationship matrix of GCTA and of
 * plink2's --make-rel. Single precision leaves about six digits. */
#include <cblas.h>

#include "parni/kinship.h"
#include "variants.h"

parni_status parni_kinship_add(const parni_data *variants, const parni_interrupt *interrupt,
                               float *matrix, size_t *added)
{
    parni_arena arena = {0};
    parni_variants reader;
    size_t rows = variants->rows;
    parni_variants_init(&reader, variants, &arena);
    float *block = PARNI_TAKE(&arena, float, PARNI_VARIANT_BLOCK *rows);
    parni_status status = arena.failed ? PARNI_NO_MEMORY : PARNI_OK;
    *added = 0;
    for (size_t next = 0; status == PARNI_OK && next < variants->candidates;) {
        size_t count = 0;
        for (; count < PARNI_VARIANT_BLOCK && next < variants->candidates; next++)
            if (parni_variants_measure(&reader, next))
                parni_variants_read(&reader, next, block + rows * count++);
        cblas_ssyrk(CblasColMajor, CblasLower, CblasNoTrans, (int)rows, (int)count, 1, block,
                    (int)rows, 1, matrix, (int)rows);
        *added += count;
        if (parni_poll(interrupt) == PARNI_ABANDON)
            status = PARNI_INTERRUPTED;
    }
    parni_arena_free(&arena);
    return status;
}
