/* Boundary value problems. */
#ifndef IMPASSE_SOLVE_SHOOT_H
#define IMPASSE_SOLVE_SHOOT_H

#include "solve/task.h"

Status shoot(Task *task, Answer *answer) TYPED(shoot);

#endif
