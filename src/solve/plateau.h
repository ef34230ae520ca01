/* Solutions of a scalar second-order equation that stay on an equilibrium before they leave it: dead cores,
 * start values that underflow, thin walls far out. The unknown is then the place where they leave. */
#ifndef IMPASSE_SOLVE_PLATEAU_H
#define IMPASSE_SOLVE_PLATEAU_H

#include "solve/shot.h"

/* Makes `plateau` a copy of the task that starts so. False if the solution cannot leave the level on that
 * side. */
bool plateau_task(Task *plateau, const Task *task, real level, int side) TYPED(plateau_task);

/* The value that u can keep, if there is one very near this; otherwise NaN. */
real equilibrium_near(const Task *task, real u) TYPED(equilibrium_near);

/* Puts the shot's flight where it has left the plateau. */
bool leave_plateau(const Task *task, Shot *shot) TYPED(leave_plateau);
const real *plateau_states(const Task *task) TYPED(plateau_states);

#endif
