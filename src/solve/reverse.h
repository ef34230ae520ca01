/* A boundary value problem posed from its other end. A dead core or a thin layer can only be shot out of,
 * never into. */
#ifndef IMPASSE_SOLVE_REVERSE_H
#define IMPASSE_SOLVE_REVERSE_H

#include "solve/task.h"

/* NULL unless both ends are given and finite, and their conditions are plain values or regularity. */
const Problem *problem_reversed(const Task *task) TYPED(problem_reversed);
/* The same function, with its first and last point exchanged. */
Solution *solution_reversed(const Task *task, const Solution *solution) TYPED(solution_reversed);

#endif
