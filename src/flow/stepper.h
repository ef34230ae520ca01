/* GSL's steppers, for callbacks that do not trace and for stiff stretches. They work in double only. */
#ifndef IMPASSE_FLOW_STEPPER_H
#define IMPASSE_FLOW_STEPPER_H

#include "flow/flight.h"

/* Flies a flight that has begun. One that had TURNED_STIFF comes back still FLYING when that is over. With a
 * jet, that must have one lane and hold the flight's scalars. */
void stepper_fly(const Course *course, Flight *flight);

/* Whether steps of this length are bound by a decaying mode, with too many of them ahead. */
bool is_stiff(const Course *course, const Flight *flight, double step);

enum { STEPS_PER_STIFFNESS_TEST = 256 };

#endif
