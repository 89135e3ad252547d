/* The table of sources of evidence. The first that takes the data is used. */
#ifndef PARNI_CORE_SOURCES_H
#define PARNI_CORE_SOURCES_H

#include "evidence.h"

#define PARNI_EACH_SOURCE(ROW) ROW(parni_summary_evidence) ROW(parni_row_evidence)

#define PARNI_DECLARE_SOURCE(name) extern const parni_evidence name;
PARNI_EACH_SOURCE(PARNI_DECLARE_SOURCE)

/* NULL if none takes them. */
const parni_evidence *parni_evidence_for(const parni_data *data);

#endif
