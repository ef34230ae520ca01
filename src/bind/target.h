/* The `target` of a shot. */
#ifndef IMPASSE_BIND_TARGET_H
#define IMPASSE_BIND_TARGET_H

#include "bind/query.h"

void query_read_target(Query *query, int index);

#endif
