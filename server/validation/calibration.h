/* Whether held-out predictions can be taken at their word. */
#ifndef SERVER_VALIDATION_CALIBRATION_H
#define SERVER_VALIDATION_CALIBRATION_H

#include "validation/scores.h"

/* A new object with `slope`, the mean `predicted` and `observed`, and `bins`; or null if no row is
 * scored. */
json_t *calibration_compute(scoring *state);

#endif
