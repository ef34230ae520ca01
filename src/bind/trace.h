/* Tracing: a request's callbacks are called on symbols, which records them on its tape. One that cannot be
 * recorded, or whose record differs from it, is left for the solvers to call. */
#ifndef IMPASSE_BIND_TRACE_H
#define IMPASSE_BIND_TRACE_H

#include "bind/request.h"
#include "solve/solution.h"

/* Makes the problem ready to be solved. The probe is put beside the start unless one has been set. */
void request_trace(Request *request);

/* Checks the tape along a solution, which may be NULL. If it does not hold there, the problem is changed so
 * as to do without, and false says that it has to be solved again. */
bool request_holds_on(Request *request, const Solution *solution);
/* The same at a single point. */
bool request_holds_at(Request *request, const double *states);

/* Traces and solves. Errors are raised, so the status is a success or a failure. */
Status request_solve(Request *request, Solution **solution);

#endif
