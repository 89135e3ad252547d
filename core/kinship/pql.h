#ifndef PARNI_CORE_PQL_H
#define PARNI_CORE_PQL_H

#include "mixed_model.h"

/* For the logistic and Cox families. */
extern const parni_mixed_method parni_pql;

#endif
