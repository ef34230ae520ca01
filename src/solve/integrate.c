#include "solve/integrate.h"

#include "geometry/envelope.h"
#include "solve/delicacy.h"

const Course *integration_course(const Task *task) {
  return system_course(&task->system, (CourseOptions){.tol = task->tol,
                                                      .method = task->method,
                                                      .with_stop = task->seeding.with_stop,
                                                      .checked = true,
                                                      .lanes = task->lanes});
}

static Status fly_germ(const Task *task, const Germ *germ, Answer *answer) {
  Trajectory trajectory = {NULL};
  real to = task->numbers[task->to];
  bool is_empty = equal(to, task->from);
  const Course *course = integration_course(task);
  Flight flight =
      flight_from(task, course, task->numbers, is_empty ? to : germ->x, is_empty ? germ->first : germ->y, to);
  flight.trajectory = &trajectory;
  /* Other steps alone would leave the rounding of the seed as it was. */
  for (int i = 0; task->system.is_second_opinion && germ->states && !is_plain(&task->system) && i < task->n;
       i++)
    flight.y[i] = add(flight.y[i], mul(flight.y[i], scaled(epsilon(task->context), i % 2 ? -1 : 1)));
  germ_record(&task->system, germ, &trajectory);
  fly(course, &flight);
  Draft draft = task_draft(task, task->numbers, germ->first, &flight);
  draft.trajectory = trajectory;
  draft.amplitude_count = germ->expansion.open_power_count;
  draft.header.status = flight_status(task->context, &flight);
  answer->solution = solution_pack(task->context, &draft);
  answer->is_delicate = germ->is_delicate || is_flight_delicate(task, course, &flight, germ->first);
  return draft.header.status;
}

Status integrate_germ(const Task *task, const Germ *germ, Answer *answer) {
  if (!is_envelope(&task->system, germ)) return fly_germ(task, germ, answer);
  Task along = *task;
  if (envelope_system(&task->system, &along.system)) {
    Status status = fly_germ(&along, germ, answer);
    const real *last = part_of(answer->solution, PART_LAST);
    if (status || is_on_surface(&task->system, (Point){last[0], last + 1, task->numbers})) return status;
  }
  *answer = (Answer){0};
  return fail(task->context, STATUS_PRECISION,
              "the solution consists of singular points, as an envelope does, and could not be followed: "
              "solve the equation for which the derivative of F by the highest derivative is 0");
}

/* A power that is not whole is left out unless asked for, since the smooth solution is the one meant; but not
 * if only a constant would remain, or if nothing smooth does. */
static int first_needed_amplitude(const Task *task, const Germ *germ) {
  const Expansion *expansion = &germ->expansion;
  int given = task->near.amplitude_count;
  bool has_residues = is_finite(least_residue(&task->system, &germ->origin));
  for (int k = given; k < expansion->open_power_count && !has_residues; k++) {
    real exponent = expansion->open_powers[k];
    bool is_whole = equal(exponent, nearest_integer(exponent)),
         has_slopes = dbl(exponent) > task->system.equation.order - 1;
    if (given || is_whole || germ->is_constant || (!germ->is_smooth && has_slopes)) return k;
  }
  return -1;
}

static Status check_determined(const Task *task, const Germ *germ) {
  Context *context = task->context;
  const Expansion *expansion = &germ->expansion;
  double x = dbl(task->from);
  for (int i = 0; i < task->n; i++)
    if (expansion->open[i] && task->near.holds[i] == HOLD_OPEN)
      return fail(context, STATUS_NOT_UNIQUE,
                  "the equation leaves %s open at x = %.15g: give it as a start value",
                  state_name(&task->system.equation, i).text, x);
  if (task->near.amplitude_count > expansion->open_power_count)
    return fail(context, STATUS_INCONSISTENT,
                "amplitude has %d value%s, but the start values leave %d power%s open at x = %.15g",
                task->near.amplitude_count, task->near.amplitude_count == 1 ? "" : "s",
                expansion->open_power_count, expansion->open_power_count == 1 ? "" : "s", x);
  int needed = expansion->open_power_count ? first_needed_amplitude(task, germ) : -1;
  if (needed < 0) return STATUS_OK;
  return fail(context, STATUS_NOT_UNIQUE,
              "the start values leave the coefficient of (x - from)^%.12g open (%d such power%s in all): "
              "give it as amplitude",
              dbl(expansion->open_powers[needed]), expansion->open_power_count,
              expansion->open_power_count == 1 ? "" : "s");
}

static Seeding first_seeding(const Task *task) {
  Seeding seeding = task_seeding(task, distance(task->numbers[task->to], task->from));
  seeding.explains = true;
  return seeding;
}

Status integrate(Task *task, Answer *answer) {
  Origin origin = task_origin(task, task->numbers, false);
  Seeding seeding = first_seeding(task);
  Starts starts;
  Germ *germ = NULL;
  Status status = pick_germ(task, &origin, &seeding, &starts, &germ);
  if (!status) status = check_determined(task, germ);
  return status ? status : integrate_germ(task, germ, answer);
}

Job branches_job TYPED(branches_job);

Status branches_job(Context *context, const Request *request, Answer *answer) {
  Task task;
  Status status = task_init(&task, context, request);
  if (status) return status;
  Origin origin = task_origin(&task, task.numbers, false);
  Seeding seeding = first_seeding(&task);
  Starts starts = find_starts(&task.system, &origin, &seeding);
  if (!starts.count && (starts.verdict == NO_POWERS || starts.verdict == UNDEFINED))
    return explain_no_start(&task.system, &origin, &seeding, starts.verdict);
  Solutions *branches = &answer->solutions;
  branches->items = NEW(context, Solution *, starts.count);
  for (const Germ *germ = starts.germs; germ < starts.germs + starts.count; germ++) {
    Answer one = {0};
    /* One that belongs to a family is listed with amplitude 0 if others stand beside it, to keep the
     * numbering. */
    if ((status = check_determined(&task, germ)) && starts.count == 1) return status;
    status = integrate_germ(&task, germ, &one);
    if (!one.solution) return status;
    branches->items[branches->count++] = one.solution;
  }
  return STATUS_OK;
}
