/* The missing count, range, mean and standard deviation of a column. */
#ifndef SERVER_TABLE_COLUMN_SUMMARY_H
#define SERVER_TABLE_COLUMN_SUMMARY_H

#include "table/column_file.h"

void column_summarise_values(const double *values, size_t rows, column_file_entry *entry);
/* The bits after the last call must be zero. */
void column_summarise_singles(const float *values, size_t rows, column_file_entry *entry);
void column_summarise_calls(const uint8_t *calls, size_t rows, column_file_entry *entry);
/* `entry` gives the scale. */
void column_summarise_dosages(const uint16_t *codes, size_t rows, column_file_entry *entry);

#endif
