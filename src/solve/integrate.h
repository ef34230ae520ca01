/* Initial value problems. */
#ifndef IMPASSE_SOLVE_INTEGRATE_H
#define IMPASSE_SOLVE_INTEGRATE_H

#include "solve/task.h"

Status integrate(Task *task, Answer *answer) TYPED(integrate);
/* Flies from a germ to the task's `to`. The answer has a solution even if that ends early. */
Status integrate_germ(const Task *task, const Germ *germ, Answer *answer) TYPED(integrate_germ);
const Course *integration_course(const Task *task) TYPED(integration_course);

#endif
