/* Dosages as whole numbers: a sample has code / scale copies, from 0 to 2. */
#ifndef SERVER_INGEST_COLUMNS_DOSAGES_H
#define SERVER_INGEST_COLUMNS_DOSAGES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The scale of dosages that come as real numbers, which keeps four decimals exactly, and the
 * largest whose codes all fit a byte. */
enum { DOSAGE_DECIMAL_SCALE = 30000, DOSAGE_BYTE_SCALE = 127 };

typedef struct dosages {
    uint16_t *codes; /* TABLE_MISSING_SHORT where missing */
    uint32_t scale;
} dosages;

/* Rounds to the nearest codes. False if a value is neither NaN nor from 0 to 2. */
bool dosages_round(dosages *column, const double *values, size_t rows);

/* Divides the codes and the scale by their greatest common divisor, so that calls get the scale 1.
 */
void dosages_reduce(dosages *column, size_t rows);

/* Rounds to a smaller scale. */
void dosages_coarsen(dosages *column, size_t rows, uint32_t scale);

bool dosages_fit_bytes(const dosages *column, size_t rows);
/* Puts one byte for each code at the start of `codes`. */
void dosages_narrow(dosages *column, size_t rows);

/* For the scale 1. */
void dosages_pack(const dosages *column, size_t rows, uint8_t *calls);

#endif
