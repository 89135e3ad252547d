/* Finds the centre of a problem's count sketch, which all its chains share: a fit that holds every
 * clear signal. Forward selection on the sketch alternates with an exact fit and a new sketch. No
 * choice here can change the target, and none is random. */
#ifndef PARNI_CORE_PILOT_H
#define PARNI_CORE_PILOT_H

#include "../../problem.h"

/* A sketch for which no fit is found, or which could mislead, is left without a centre, and the
 * chains do not use it. */
parni_status parni_pilot_run(parni_problem *problem, const parni_interrupt *interrupt);

#endif
