/* The table of methods. */
#ifndef PARNI_CORE_METHODS_H
#define PARNI_CORE_METHODS_H

#include "../method.h"

#define PARNI_EACH_METHOD(ROW)                                                                     \
    ROW(parni_auto)                                                                                \
    ROW(parni_published)                                                                           \
    ROW(parni_ads)                                                                                 \
    ROW(parni_enumerate)

#define PARNI_DECLARE_METHOD(name) extern const parni_method name;
PARNI_EACH_METHOD(PARNI_DECLARE_METHOD)

/* From index 0 until NULL. */
const parni_method *parni_method_at(size_t index);
const parni_method *parni_method_find(const char *name);

/* Whether resolved settings leave their method free to use a count sketch. */
bool parni_method_takes_sketch(const parni_settings *settings);

#endif
