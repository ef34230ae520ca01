/* Every row takes the path that it would take alone, as far as that is plain flights and Newton's method; all
 * rows do so in step, grade by grade. A row that needs more is solved again by itself. Which way a row goes
 * depends on that row only, and no arithmetic mixes lanes, so results do not depend on threads or shards. */
#include "solve/fleet.h"

#include "solve/delicacy.h"
#include "solve/integrate.h"
#include "solve/newton.h"
#include "solve/recast.h"

typedef struct {
  size_t index;
  int direction;
  Shot shot;
  Newton newton;
  bool is_flying, is_solved;
} Row;

struct Fleet {
  Context *context;
  Batch *batch;
  Arena *messages;
  const Problem *shared;
  Problem problem; /* of one row */
  Quantity *parameters, *start;
  bool may_share_lanes, has_task;
  Task task;
  Nature nature;
  Hold *named_holds;    /* before open values became unknowns */
  const Course *course; /* for initial value problems */
  Row rows[FLEET_ROWS];
};

static bool has_plain_path(const Problem *p) {
  return p->equation.form == FORM_QUASILINEAR && p->method <= METHOD_TAYLOR && p->root == ROOT_NEWTON &&
         !p->as_field && p->target.kind != TARGET_REGULAR && !p->seed.order && p->seed.epsilon == 0 &&
         !p->amplitude_count && !p->branch && !(p->target.kind && p->stop.count);
}

static void free_cache(void *cache) { arena_free(&((ModelCache *)cache)->arena); }

Fleet *fleet_new(Context *context, const Problem *problem, Batch *batch, Arena *messages) {
  Fleet *fleet = NEW(context, Fleet, 1);
  *fleet = (Fleet){context,
                   batch,
                   messages,
                   problem,
                   *problem,
                   RAW(context, Quantity, problem->parameter_count),
                   RAW(context, Quantity, problem_states(problem)),
                   .may_share_lanes = has_plain_path(problem)};
  fleet->problem.parameters = fleet->parameters;
  fleet->problem.start = fleet->start;
  if (problem->cache) return fleet;
  ModelCache *cache = fleet->problem.cache = NEW(context, ModelCache, 1);
  void **place = arena_own(&context->arena, free_cache);
  if (!place) context_starve(context, &context->arena);
  arena_init(&cache->arena, context->arena.allocator);
  *place = cache;
  return fleet;
}

static double entry(const double *table, size_t row, int width, int column) {
  return table ? table[row * (size_t)width + (size_t)column] : NAN;
}

static Quantity overridden(Quantity quantity, double value) {
  if (isnan(value)) return quantity;
  quantity.value = (Literal){value, NULL};
  quantity.has_guess = quantity.presence == UNKNOWN;
  if (quantity.presence == OMITTED) quantity.presence = GIVEN;
  return quantity;
}

static void pose_row(Fleet *fleet, size_t index) {
  const Problem *shared = fleet->shared;
  const Batch *batch = fleet->batch;
  int n = problem_states(shared), count = shared->parameter_count;
  for (int i = 0; i < count; i++)
    fleet->parameters[i] = overridden(shared->parameters[i], entry(batch->parameters, index, count, i));
  for (int i = 0; i < n; i++)
    fleet->start[i] = overridden(shared->start[i], entry(batch->starts, index, n, i));
  fleet->problem.to = overridden(shared->to, entry(batch->ends, index, 1, 0));
}

typedef struct {
  double from, to, amplitude, dead_core;
  const double *first, *last, *parameters;
} Outcome;

static void report(Fleet *fleet, size_t index, Outcome outcome) {
  int n = problem_states(fleet->shared);
  double *values = fleet->batch->values + index * (size_t)batch_width(fleet->shared);
  *values++ = outcome.from;
  for (int i = 0; i < n; i++) *values++ = outcome.first[i];
  *values++ = outcome.to;
  for (int i = 0; i < n; i++) *values++ = outcome.last[i];
  for (int i = 0; i < fleet->shared->parameter_count; i++)
    if (fleet->shared->parameters[i].presence == UNKNOWN) *values++ = outcome.parameters[i];
  values[0] = outcome.amplitude;
  values[1] = outcome.dead_core;
  fleet->batch->statuses[index] = STATUS_OK;
}

static void solve_alone(Fleet *fleet, size_t index) {
  Context *context = fleet->context;
  ArenaMark mark = arena_mark(&context->arena);
  Solution *solution = NULL;
  pose_row(fleet, index);
  Status status = solve(context, &fleet->problem, &solution);
  if (status >= STATUS_CANCELLED) context_escape(context, status);
  if (status) {
    size_t bytes = strlen(context->message) + 1;
    fleet->batch->messages[index] =
        memcpy(context_new(context, fleet->messages, bytes, 1), context->message, bytes);
    fleet->batch->statuses[index] = (unsigned char)status;
  } else {
    const int *start = solution->part_start;
    double *all = RAW(context, double, start[PART_COUNT]);
    for (int i = 0; i < start[PART_COUNT]; i++)
      all[i] = numbers_double(solution_part(solution, PART_FIRST), i);
    report(fleet, index,
           (Outcome){all[0], all[start[PART_LAST]],
                     start[PART_AMPLITUDES] < start[PART_DEAD_CORE] ? all[start[PART_AMPLITUDES]] : NAN,
                     start[PART_DEAD_CORE] < start[PART_COUNT] ? all[start[PART_DEAD_CORE]] : NAN, all + 1,
                     all + start[PART_LAST] + 1, all + start[PART_PARAMETERS]});
  }
  arena_rewind(&context->arena, mark);
}

static bool prepare_task(Fleet *fleet) {
  Task *task = &fleet->task;
  if (task_init(task, fleet->context, &(Request){.problem = &fleet->problem})) return false;
  Origin origin = task_origin(task, task->numbers, false);
  fleet->nature = nature_of(&task->system, &origin);
  task->lanes = LANE_COUNT;
  if (fleet->nature != NATURE_REGULAR && fleet->nature != NATURE_RESIDUES) return false;
  fleet->named_holds = RAW(fleet->context, Hold, task->n);
  COPY(fleet->named_holds, task->near.holds, task->n);
  if (fleet->problem.target.kind)
    return isfinite(task->numbers[task->to]) && !find_unknowns(task, -1) && task->is_direct;
  for (int i = 0; i < task->n; i++)
    if (task->near.holds[i] == HOLD_OPEN &&
        (fleet->nature == NATURE_REGULAR || task->system.model->residues[i] == ZERO))
      return false;
  fleet->course = integration_course(task);
  return true;
}

/* The first row that starts plainly gives the shape of all that do. */
static void find_task(Fleet *fleet, size_t index) {
  Context *context = fleet->context;
  ArenaMark mark = arena_mark(&context->arena);
  pose_row(fleet, index);
  fleet->has_task = prepare_task(fleet);
  if (!fleet->has_task) {
    arena_rewind(&context->arena, mark);
    return;
  }
  Task *task = &fleet->task;
  for (Grade grade = 0; task->unknown_count && grade < GRADE_COUNT; grade++) shot_course(task, grade);
  for (Row *row = fleet->rows; row < fleet->rows + FLEET_ROWS; row++) {
    row->shot = shot_new(task);
    row->newton = newton_new(task);
  }
}

static bool board(Fleet *fleet, Row *row) {
  Task *task = &fleet->task;
  double *numbers = row->shot.numbers;
  pose_row(fleet, row->index);
  task_read_numbers(task, numbers);
  if (numbers[task->to] == task->from || (task->unknown_count && isinf(numbers[task->to]))) return false;
  task->direction = row->direction = sign_of(numbers[task->to] - task->from);
  for (int j = 0; j < task->unknown_count; j++) guess_unknown(task, numbers, j);
  Origin origin = task_origin(task, numbers, false);
  origin.holds = fleet->named_holds;
  if (nature_of(&task->system, &origin) != fleet->nature) return false;
  if (!task->unknown_count) return true;
  if (has_singular_end(task, numbers)) return false;
  newton_begin(task, &row->newton, &row->shot, GRADE_ROUGH);
  return true;
}

static void integrate_rows(Fleet *fleet, Row *rows, int count) {
  Task *task = &fleet->task;
  Flight *flights[FLEET_ROWS];
  int flying = 0;
  for (Row *row = rows; row < rows + count; row++) {
    if (!row->is_flying) continue;
    const double *numbers = row->shot.numbers;
    row->shot.flight =
        flight_from(task, fleet->course, numbers, task->from, numbers + task->near.values, numbers[task->to]);
    flights[flying++] = &row->shot.flight;
  }
  fly_all(fleet->course, flights, flying);
  for (Row *row = rows; row < rows + count; row++)
    row->is_solved =
        row->is_flying && row->shot.flight.ending <= ENDED_BY_EVENT &&
        !is_flight_delicate(task, fleet->course, &row->shot.flight, row->shot.numbers + task->near.values);
}

static bool is_wanted(const Task *task, const Shot *shot) {
  const Flight *flight = &shot->flight;
  const double *first = shot->numbers + task->near.values;
  bool moves = false;
  for (int i = 0; i < task->n; i++)
    moves |= fabs(flight->y[i] - first[i]) > 1e-9 * largest(first, task->size);
  for (int j = 0; j < task->unknown_count; j++) {
    double value = shot->numbers[task->unknowns[j].index];
    if (value < task->unknowns[j].low || value > task->unknowns[j].high) return false;
  }
  return moves &&
         flight->crossings - flight->crossed_at_end ==
             (task->problem->has_nodes ? task->problem->nodes : 0) &&
         !is_insensitive(task, shot);
}

static void shoot_rows(Fleet *fleet, Row *rows, int count, Grade grade) {
  enum { EASY_STEPS = 2000 };
  Task *task = &fleet->task;
  for (;;) {
    Flight *flights[FLEET_ROWS];
    Row *due[FLEET_ROWS];
    int flying = 0, waiting = 0;
    for (Row *row = rows; row < rows + count; row++) {
      if (!row->is_flying || row->shot.grade != grade) continue;
      due[waiting++] = row;
      task->direction = row->direction;
      if (shot_launch(task, &row->shot, row->shot.numbers[task->to])) flights[flying++] = &row->shot.flight;
      if (row->shot.flight.max_steps > EASY_STEPS) row->shot.flight.max_steps = EASY_STEPS;
    }
    if (!waiting) return;
    fly_all(task->courses[grade], flights, flying);
    for (int k = 0; k < waiting; k++) {
      Row *row = due[k];
      task->direction = row->direction;
      shot_land(task, &row->shot);
      newton_next(task, &row->newton, &row->shot);
      row->is_flying = row->newton.progress == NEWTON_RUNNING && row->shot.flight.ending < ENDED_OUT_OF_STEPS;
      if (row->newton.progress != NEWTON_CONVERGED) continue;
      newton_finish(task, &row->newton, &row->shot);
      row->is_solved = is_wanted(task, &row->shot);
    }
  }
}

void fleet_solve(Fleet *fleet, size_t first, int count) {
  Batch *batch = fleet->batch;
  Task *task = &fleet->task;
  Row *rows = fleet->rows;
  for (int k = 0; k < count; k++) {
    rows[k].index = first + (size_t)k;
    rows[k].is_solved = batch->skip && batch->skip[rows[k].index];
    if (!rows[k].is_solved && fleet->may_share_lanes && !fleet->has_task) find_task(fleet, rows[k].index);
    rows[k].is_flying = !rows[k].is_solved && fleet->has_task && board(fleet, &rows[k]);
  }
  ArenaMark mark = arena_mark(&fleet->context->arena);
  if (fleet->has_task && !task->unknown_count) integrate_rows(fleet, rows, count);
  for (Grade grade = 0; fleet->has_task && task->unknown_count && grade < GRADE_COUNT; grade++)
    shoot_rows(fleet, rows, count, grade);
  size_t done = 0;
  for (Row *row = rows; row < rows + count; row++) {
    const Shot *shot = &row->shot;
    done++;
    if (batch->skip && batch->skip[row->index]) continue;
    if (row->is_solved) {
      report(fleet, row->index,
             (Outcome){task->from, shot->flight.x, NAN, NAN, shot->numbers + task->near.values,
                       shot->flight.y, shot->numbers});
      continue;
    }
    solve_alone(fleet, row->index);
    atomic_fetch_add(&batch->done, done);
    done = 0;
  }
  atomic_fetch_add(&batch->done, done);
  arena_rewind(&fleet->context->arena, mark);
}
