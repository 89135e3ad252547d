/* How much the z-scores vary about what the region's clear signals predict. */
#ifndef PARNI_CORE_LD_INFLATION_H
#define PARNI_CORE_LD_INFLATION_H

#include "ld_blocks.h"

/* Sets `explained` and `inflation`, without the check's suspects. False if memory ran out. */
bool parni_ld_measure_inflation(parni_ld_blocks *blocks, parni_ld_check *check);

/* From 1 to what the smallest panel could cause, so that further signals or gross faults do not
 * pass for a panel's errors. NaN gives 1. */
static inline double parni_ld_bound_inflation(double inflation, double explained)
{
    return fmin(fmax(inflation, 1), 1 + explained / PARNI_SMALLEST_PANEL);
}

#endif
