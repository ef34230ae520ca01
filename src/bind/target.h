/* The `target` of a shot. */
#ifndef IMPASSE_BIND_TARGET_H
#define IMPASSE_BIND_TARGET_H

#include "bind/request.h"

void request_read_target(Request *request, int index);

#endif
