#ifndef PARNI_CORE_REML_H
#define PARNI_CORE_REML_H

#include "mixed_model.h"

/* For the Gaussian family. */
extern const parni_mixed_method parni_reml;

#endif
