#ifndef PARNI_CORE_LEADS_H
#define PARNI_CORE_LEADS_H

#include "working_model.h"

/* Moves an expanded working model to the mode of a model with the clearest candidates. */
parni_status parni_leads_fit(parni_working_model *work);

#endif
