#include "solve/reverse.h"

#include "geometry/nature.h"

static bool is_reversible(const Task *task) {
  const Problem *problem = task->problem;
  const Target *target = &problem->target;
  Origin origin = task_origin(task, task->numbers, false);
  bool is_plain_value = target->kind != TARGET_FORMULA;
  for (int i = 0; target->kind == TARGET_LINEAR && i < target->count; i++)
    is_plain_value &= target->conditions[i].alpha.value == 1 && target->conditions[i].beta.value == 0;
  for (int i = 0; i < task->n; i++) is_plain_value &= !problem->start[i].has_bracket;
  return is_plain_value && problem->to.presence == GIVEN && is_finite(task->numbers[task->to]) &&
         !has_stop(task) && task->n > task->size && !is_implicit(&task->system) && !problem->seed.order &&
         nature_of(&task->system, &origin) == NATURE_REGULAR;
}

const Problem *problem_reversed(const Task *task) {
  if (!is_reversible(task)) return NULL;
  const Problem *problem = task->problem;
  Problem *reversed = RAW(task->context, Problem, 1);
  Quantity *start = NEW(task->context, Quantity, task->n);
  Condition *conditions = NEW(task->context, Condition, task->n);
  int count = 0;
  for (int i = 0; i < task->n; i++)
    if (problem->start[i].presence == GIVEN)
      conditions[count++] = (Condition){.state = i, .alpha = {1, NULL}, .gamma = problem->start[i].value};
  for (int i = 0; problem->target.kind == TARGET_LINEAR && i < problem->target.count; i++)
    start[problem->target.conditions[i].state] =
        (Quantity){GIVEN, .value = problem->target.conditions[i].gamma};
  *reversed = *problem;
  reversed->cache = NULL; /* the task still uses it */
  reversed->from = problem->to.value;
  reversed->to.value = problem->from;
  reversed->start = start;
  reversed->target = (Target){.kind = TARGET_LINEAR, .count = count, .conditions = conditions};
  return count ? reversed : NULL;
}

Solution *solution_reversed(const Task *task, const Solution *solution) {
  const real *first = part_of(solution, PART_FIRST), *last = part_of(solution, PART_LAST);
  Draft draft = {*solution,
                 last[0],
                 first[0],
                 last + 1,
                 first + 1,
                 part_of(solution, PART_PARAMETERS),
                 .parameter_count = task->problem->parameter_count};
  if (solution_part(solution, PART_DEAD_CORE).count) draft.dead_core = part_of(solution, PART_DEAD_CORE);
  trajectory_join_reversed(&draft.trajectory, solution_unpack(task->context, solution, last[0]), last[0]);
  return solution_pack(task->context, &draft);
}
