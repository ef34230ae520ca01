/* Signs that rounding may rule a flight, above all a mode that grows faster than the solution. This only
 * picks the runs that are worth repeating, so a rough estimate does. */
#ifndef IMPASSE_SOLVE_DELICACY_H
#define IMPASSE_SOLVE_DELICACY_H

#include "solve/shot.h"

/* For a flight that has ended. Without its trajectory, only the two ends are looked at. */
bool is_flight_delicate(const Task *task, const Course *course, const Flight *flight, const real *first)
    TYPED(is_flight_delicate);

#endif
