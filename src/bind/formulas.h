/* From callbacks and kernels to the formulas of a Problem. */
#ifndef IMPASSE_BIND_FORMULAS_H
#define IMPASSE_BIND_FORMULAS_H

#include "bind/request.h"

/* Records the equation's built-in kernel as the nodes of its callback. */
void record_kernel(Request *request);
/* What stands on the tape for a parameter. */
Node parameter_node(Request *request, int number);

Formula formula_of(Callback *callback);
/* Sets the problem's formulas from the callbacks' nodes. */
void formulas_assemble(Request *request);
/* Points the problem at the request's own tape, parameters and callbacks, after a copy. */
void formulas_link(Request *request);

#endif
