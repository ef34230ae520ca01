#include "solve/search.h"

#include "solve/plateau.h"

Search search_new(Task *task) {
  const Problem *problem = task->problem;
  return (Search){task,
                  shot_new(task),
                  newton_new(task),
                  task->guide          ? task->guide->nodes
                  : problem->has_nodes ? problem->nodes
                                       : ANY_NODES,
                  .other_nodes = ANY_NODES,
                  .best_miss = num(INFINITY)};
}

static real value_in(const Task *task, const Solution *solution, int unknown) {
  int index = task->unknowns[unknown].index;
  if (index < task->to) return part_of(solution, PART_PARAMETERS)[index];
  if (index == task->to) return *part_of(solution, PART_LAST);
  if (index < task->near.amplitudes) return part_of(solution, PART_FIRST)[1 + index - task->near.values];
  return part_of(solution, PART_AMPLITUDES)[index - task->near.amplitudes];
}

static void collect(Search *search, Solution *solution) {
  const Task *task = search->task;
  Solutions *all = search->all;
  real value = value_in(task, solution, 0), close = mul(square_root(task->tol), mag(value));
  int place = 0;
  for (; place < all->count && at_most(value_in(task, all->items[place], 0), add(value, close)); place++)
    if (at_most(sub(value, close), value_in(task, all->items[place], 0)) &&
        all->items[place]->constant == solution->constant)
      return;
  if (all->count == MOST_SOLUTIONS)
    context_escape(task->context,
                   fail(task->context, STATUS_LIMIT, "the bracket holds more than the limit of %d solutions",
                        MOST_SOLUTIONS));
  COPY(all->items + place + 1, all->items + place, all->count - place);
  all->items[place] = solution;
  all->count++;
}

bool search_offer(Search *search, Solution *solution) {
  const Task *task = search->task;
  if (!solution) return search->is_done;
  for (int j = 0; j < task->unknown_count; j++) {
    const Unknown *unknown = &task->unknowns[j];
    if (!unknown->has_bracket) continue;
    real value = value_in(task, solution, j), slack = mul(task->system.noise, mag(value));
    if (less(add(value, slack), unknown->low) || less(unknown->high, sub(value, slack))) return false;
  }
  if (search->nodes != ANY_NODES && solution->nodes != search->nodes) {
    if (!solution->constant) search->other_nodes = solution->nodes;
    return false;
  }
  if (search->all) {
    collect(search, solution);
    return false;
  }
  const Solution *best = search->best;
  if (best && (solution->constant || (!best->constant && best->nodes <= solution->nodes))) return false;
  search->best = solution;
  search->is_delicate = false;
  search->is_done = solution->constant ? task->guide && task->guide->constant
                                       : search->nodes != ANY_NODES || !solution->nodes;
  return search->is_done;
}

static bool run(Search *search) {
  Solution *solution = newton_run(search->task, &search->newton, &search->shot);
  search->best_miss = smaller(search->best_miss, search->newton.best_miss);
  bool is_done = search_offer(search, solution);
  if (solution && solution == search->best) search->is_delicate = is_insensitive(search->task, &search->shot);
  return is_done;
}

static Solution *trial_solution(Task *task, Shot *shot, real value, long steps) {
  shot->numbers[task->unknowns->index] = value;
  shot->grade = GRADE_MEDIUM;
  shot->keeps = true;
  shot_fire_within(task, shot, 0, steps);
  if (!shot->flight.steps) return NULL;
  Draft draft = task_draft(task, shot->numbers, shot->numbers + task->near.values, &shot->flight);
  draft.trajectory = shot->trajectory;
  return solution_pack(task->context, &draft);
}

/* They go along as long as their gap is small beside what they change from step to step. */
Lead common_lead(Task *task, real value, real other, long steps) {
  enum { PARTED_STEPS = 3 };
  static const double share = 0.02;
  Shot shot = shot_new(task);
  const Solution *b = trial_solution(task, &shot, other, steps),
                 *a = trial_solution(task, &shot, value, steps);
  Lead lead = {task, NULL, task->from};
  real *y = RAW(task->context, real, 3 * task->n), *earlier = y + task->n, *there = earlier + task->n;
  for (int k = 1, parted = 0; a && b && k <= a->piece_count && parted < PARTED_STEPS; k++) {
    real x = k < a->piece_count ? solution_piece(a, k)->start : *part_of(a, PART_LAST),
         before = solution_piece(a, k - 1)->start;
    if (sign_of(sub(x, *part_of(b, PART_LAST))) == task->direction) break;
    solution_states(a, x, y);
    solution_states(a, before, earlier);
    solution_states(b, x, there);
    for (int i = 0; i < task->n; i++) there[i] = sub(there[i], y[i]), earlier[i] = sub(earlier[i], y[i]);
    bool agree = at_most(state_norm(task, there, sub(x, before)),
                         scaled(state_norm(task, earlier, sub(x, before)), share));
    parted = agree ? 0 : parted + (lead.solution != NULL && k > 1);
    if (agree) lead = (Lead){task, a, x};
  }
  return lead;
}

static bool polish(Search *search, Lead lead, int index, real value) {
  Task *task = search->task;
  if (!lead.solution) return false;
  real *numbers = RAW(task->context, real, task->number_count);
  COPY(numbers, search->shot.numbers, task->number_count);
  numbers[index] = value;
  return search_offer(
      search, mesh_solve(task, numbers, (Profile){lead_at, &lead}, GRADE_FINE, context_arena(task->context)));
}

bool search_plateau(Search *search, real level, int side) {
  static const double margin = 1e-9;
  Task *task = search->task, plateau;
  if (!plateau_task(&plateau, task, level, side)) return false;
  Shot shot = shot_new(&plateau);
  Newton newton = newton_new(&plateau);
  real to = task->numbers[task->to], inset = scaled(sub(to, task->from), margin),
       ends[2] = {add(task->from, inset), sub(to, scaled(inset, 16))};
  int signs[2];
  shot.grade = GRADE_MEDIUM;
  for (int k = 0; k < 2; k++) {
    shot.numbers[task->delay] = ends[k];
    shot_fire(&plateau, &shot);
    signs[k] = shot.landing == SHOT_LOST ? 0 : sign_of(*shot.miss.residuals);
  }
  /* A shot that is lost has left too soon, or had no room to leave. */
  if (!signs[1]) signs[1] = sign_of(sub(level, target_value(task, 0)));
  if (signs[0] == signs[1] || !signs[1]) return false;
  newton_begin(&plateau, &newton, &shot, GRADE_ROUGH);
  newton_bracket(&plateau, &newton, &shot, ends[signs[1] < 0], ends[signs[1] > 0]);
  Solution *solution = newton_run(&plateau, &newton, &shot);
  task->shots = plateau.shots;
  if (solution && !is_zero(level))
    return polish(search, (Lead){task, solution, to}, task->near.values, level);
  bool is_done = search_offer(search, solution);
  /* A very high power had to start far from the edge, lest it underflow. */
  enum { STEEP_POWER = 32 };
  if (solution && solution == search->best && plateau.plateau.is_dead)
    search->is_delicate = dbl(*(const real *)(solution_piece(solution, 1) + 1)) > STEEP_POWER;
  return is_done;
}

bool search_from(Search *search, Grade least_grade) {
  const Task *task = search->task;
  newton_begin(task, &search->newton, &search->shot, least_grade);
  int side = sign_of(search->shot.numbers[task->unknowns->index]);
  if (run(search)) return true;
  search->is_unresolved |=
      search->newton.progress == NEWTON_STALLED || search->newton.progress == NEWTON_UNDERFLOW;
  return search->newton.progress != NEWTON_CONVERGED && search->newton.is_logarithmic[0] &&
         search_plateau(search, num(0), side);
}

bool search_between(Search *search, real negative, real positive) {
  static const double spread = 1e-7; /* covers what a shot of medium grade can be off by */
  Task *task = search->task;
  Newton *newton = &search->newton;
  int index = task->unknowns->index;
  search->shot.numbers[index] = between(negative, positive);
  newton_begin(task, newton, &search->shot, GRADE_MEDIUM);
  newton_bracket(task, newton, &search->shot, negative, positive);
  newton->bisects = task->problem->root == ROOT_BISECTION;
  if (run(search) || newton->progress == NEWTON_CONVERGED) return search->is_done;
  search->is_unresolved = true;
  real value = search->shot.numbers[index];
  if (newton->progress == NEWTON_UNDERFLOW) return search_plateau(search, num(0), sign_of(value));
  real level = equilibrium_near(task, value);
  if (is_finite(level)) return search_plateau(search, level, -1) || search_plateau(search, level, 1);
  return polish(search, common_lead(task, value, scaled(value, 1 + spread), task->max_steps), index, value);
}
