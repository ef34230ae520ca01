/* The adaptive Taylor method. A step goes through four stages, of which the jet does two for all its lanes at
 * once: expand the series, choose the step, sum the series, and move. The first coefficients at the new point
 * then serve twice: to check the step against the equation, and to begin the next. */
#include "expr/evaluate.h"
#include "flow/rounding.h"
#include "flow/step_size.h"
#include "flow/stepper.h"
#include "flow/watch.h"

enum {
  COLLAPSE = 8,     /* resolutions: a shorter step means a singularity */
  POWER_NUDGE = 64, /* resolutions by which to leave a branch point, so that the next steps do not collapse */
  MAX_STALLS = 8,
  FALLING_FROM_BITS = 256, /* above this it pays to give later coefficients fewer bits */
  FALLING_GUARD_BITS = 32
};

void course_use_program(Course *course, const Program *program, int lanes) {
  /* Order -ln(tol) / 2 costs least; more pays for the work that each step has besides its series,
   * and in hardware short sums mostly wait for their operands. */
  course->log_tol = log2_size(course->tol);
  int order = (int)(-course->log_tol * M_LN2 * (IS_WIDE ? 0.5 : 0.75)) + 4;
  if (!IS_WIDE && order > MAX_DOUBLE_ORDER) order = MAX_DOUBLE_ORDER;
  course->jet = jet_new(course->context, program, order < MIN_JET_ORDER ? MIN_JET_ORDER : order, lanes);
  course->jet->slack = course->checked ? 0x1p-10 : 0x1p-4;
  if (-course->log_tol > FALLING_FROM_BITS) course->jet->depth = FALLING_GUARD_BITS - course->log_tol;
  course->scratch = RAW(course->context, real, course->jet->order + 1);
}

static inline Rows rows_of(const Jet *jet, int lane) {
  return (Rows){jet->series + lane, jet->order, jet->lanes, jet->program->stop};
}

static void load_scalars(const Course *course, const Flight *flight, int lane) {
  Jet *jet = course->jet;
  Slice slice = jet->program->scalars;
  ArenaMark mark = arena_mark(&course->context->arena);
  real *values = RAW(course->context, real, slice.extent);
  evaluate_nodes(course->context, course->tape, slice.nodes, slice.count,
                 (Inputs){course->constants, flight->parameters}, flight->x, NULL, values);
  for (int i = 0; i < slice.root_count; i++) jet->scalars[i * jet->lanes + lane] = values[slice.roots[i]];
  arena_rewind(&course->context->arena, mark);
}

static inline void load_point(const Course *course, const Flight *flight, int lane) {
  Jet *jet = course->jet;
  jet->x[lane] = flight->x;
  jet->scale[lane] = flight->scale;
  for (int i = 0; i < course->states; i++) *jet_series(jet, i, lane) = flight->y[i];
}

static bool has_slopes(const Course *course, int lane) {
  for (int i = 0; i < course->primary; i++)
    if (!is_finite(jet_series(course->jet, i, lane)[course->jet->lanes])) return false;
  return true;
}

static void collapse(const Course *course, Flight *flight, int lane) {
  const Program *program = course->jet->program;
  Rows rows = rows_of(course->jet, lane);
  bool at_edge = !has_slopes(course, lane) || flight->doubted < 0;
  for (int i = 0; i < program->wall_count; i++)
    at_edge |= !program->walls[i].is_switch && watch_vanishes(rows, program->walls[i].series);
  watch_collapse(course, flight, rows, at_edge);
}

/* The series have overflowed: the scale is far too long, or there is no way on. */
static void shrink_scale(const Course *course, Flight *flight, int lane) {
  flight->cut = CUT_RETRY;
  if (less(larger(resolution(course, flight), tiny()), mag(flight->scale)))
    flight->scale = scaled(flight->scale, 0x1p-8);
  else
    collapse(course, flight, lane);
}

/* Steps end on numbers, so that x gathers no rounding errors. */
static inline real aim(Flight *flight, real step, Cut cut) {
  bool arrives = at_most(distance(flight->to, flight->x), mag(step));
  flight->cut = arrives ? CUT_END : cut;
  flight->next_x = arrives ? flight->to : add(flight->x, step);
  return quo(sub(flight->next_x, flight->x), flight->scale);
}

static inline void choose(const Course *course, Flight *flight, int lane) {
  double bits = log_step(course, flight, lane);
  course->jet->t[lane] = num(0);
  if (isnan(bits)) {
    shrink_scale(course, flight, lane);
    return;
  }
  real step = mul(smaller(two_to(bits), flight->ceiling), flight->scale);
  course->jet->t[lane] = aim(flight, step, CUT_ACCURACY);
  if (IS_WIDE && isfinite(course->jet->depth) && log2_size(course->jet->t[lane]) > MOST_LOG_T) {
    /* The series lack the bits for so long a step. */
    flight->scale = sub(flight->next_x, flight->x);
    flight->ceiling = num(1);
    flight->cut = CUT_RETRY;
    return;
  }
  if (flight->cut != CUT_END && at_most(mag(step), scaled(resolution(course, flight), COLLAPSE)))
    collapse(course, flight, lane);
}

static int first_sign(const real *c, int order, int stride) {
  for (int k = 0; k <= order; k++)
    if (!is_zero(c[(size_t)k * stride])) return sign_of(c[(size_t)k * stride]);
  return 0;
}

/* A power of an absolute value has one on that switch. */
static bool has_branch_points(const Program *program) {
  for (int i = 0; i < program->wall_count; i++)
    if (!program->walls[i].is_switch) return true;
  return false;
}

/* Shortens the step so that it ends just past a wall, where the formulas beyond take over by themselves. */
static real cut_at_wall(const Course *course, Flight *flight, int lane, Wall wall, real t) {
  const Jet *jet = course->jet;
  Rows rows = rows_of(jet, lane);
  const real *c = row_of(rows, wall.series);
  real eps = epsilon(course->context), least = quo(resolution(course, flight), mag(flight->scale));
  Zero zero = {ZERO_FOUND, num(0)};
  int leaving = is_zero(c[0]) ? first_sign(c, rows.order, rows.stride) : 0;
  if (leaving > 0 || (leaving && !wall.is_switch)) {
    least = larger(scaled(least, wall.is_switch ? 1 : POWER_NUDGE), mul(mul(eps, square_root(eps)), t));
  } else {
    real exponent = wall.exponent < 0 ? num(0.5) : jet->scalars[wall.exponent * jet->lanes + lane];
    if (equal(exponent, nearest_integer(exponent))) return t;
    if (wall.is_switch && has_branch_points(jet->program)) least = scaled(least, POWER_NUDGE);
    zero = watch_zero(course, rows, wall.series, t, mul(course->tol, mag(c[0])));
    if (zero.kind == ZERO_NONE) return t;
    if (zero.kind == ZERO_NEAR && less(scaled(least, COLLAPSE), zero.t))
      return aim(flight, mul(zero.t, flight->scale), CUT_APPROACH);
    /* The step across cannot be checked at its end, so it is kept short. */
    if (course->checked && !wall.is_mark && less(larger(num(0x1p-6), scaled(least, 0x1p16)), zero.t))
      return aim(flight, mul(scaled(zero.t, 1 - 0x1p-10), flight->scale), CUT_APPROACH);
  }
  /* A wall that moves slowly needs more than the least step to change its sign. */
  real beyond = scaled(add(least, mul(eps, zero.t)), 2 << 2 * flight->stalls);
  flight->stalls = less(beyond, scaled(zero.t, 0x1p-16)) ? 0 : flight->stalls + (flight->stalls < MAX_STALLS);
  real past = add(zero.t, beyond);
  Cut cut = wall.is_mark ? CUT_MARK : CUT_WALL;
  if (less(past, t)) return aim(flight, mul(past, flight->scale), cut);
  if (flight->cut < cut) flight->cut = cut;
  return t;
}

static real cut_at_stop(const Course *course, Flight *flight, int lane, real t) {
  Rows rows = rows_of(course->jet, lane);
  Zero zero = watch_stop(course, flight, rows, t);
  if (zero.kind == ZERO_NONE) return t;
  real step = mul(zero.t, flight->scale);
  if (zero.kind == ZERO_NEAR && less(scaled(resolution(course, flight), COLLAPSE), mag(step)))
    return aim(flight, step, CUT_APPROACH);
  aim(flight, step, CUT_EVENT);
  flight->cut = CUT_EVENT;
  return zero.t;
}

static inline bool is_clear(const Jet *jet, int clearance, int lane) {
  return less(num(0), jet->clearances[clearance * jet->lanes + lane]);
}

static inline real cut_step(const Course *course, Flight *flight, int lane, real t) {
  const Jet *jet = course->jet;
  const Program *program = jet->program;
  if (program->stop >= 0) {
    real stop = flight->stop = *jet_series(jet, program->stop, lane);
    flight->stop_peak = larger(scaled(flight->stop_peak, 0.5), mag(stop));
    flight->stop_top = larger(flight->stop_top, mag(stop));
    flight->stop_side = less(faint(), mag(stop)) ? sign_of(stop) : 0;
    /* A zero of very high order underflows before the steps collapse. */
    if (!flight->stop_side && !is_zero(stop) && less(mag(stop), flight->stop_peak) &&
        watch_vanishes(rows_of(jet, lane), program->stop) &&
        less(scaled(mag(jet_series(jet, program->stop, lane)[jet->lanes]), 0x1p-4), mag(stop)) &&
        program->wall_count)
      collapse(course, flight, lane);
    if (!is_clear(jet, CLEARANCE_STOP, lane)) t = cut_at_stop(course, flight, lane, t);
  }
  for (int i = 0; i < program->wall_count; i++)
    if (!is_clear(jet, CLEARANCE_WALLS + i, lane))
      t = cut_at_wall(course, flight, lane, program->walls[i], t);
  return t;
}

/* Puts the end of the step into the jet. */
static inline void move(const Course *course, Flight *flight, int lane) {
  Jet *jet = course->jet;
  Rows rows = rows_of(jet, lane);
  real planned = jet->t[lane], t = cut_step(course, flight, lane, planned);
  if (flight->ending) return;
  if (!equal(t, planned)) watch_values(course, rows, t, jet->values + lane, jet->slopes + lane);
  flight->trial_side = flight->side;
  flight->trial_crossings = flight->crossings;
  /* A step has no zero of the stop function inside. */
  if (flight->watched || !is_zero(flight->level) ||
      (rows.stop && !is_clear(jet, CLEARANCE_FIRST_STATE, lane)))
    watch_inside(flight, rows, t);
  if (flight->trajectory) watch_record(course, flight, rows);
  if (flight->cut == CUT_EVENT && rows.stop < course->primary)
    jet->values[rows.stop * jet->lanes + lane] = num(0);
  for (int i = 0; i < course->states; i++) *jet_series(jet, i, lane) = jet->values[i * jet->lanes + lane];
  jet->x[lane] = flight->next_x;
  jet->t[lane] = t;
  bool is_typical = flight->cut == CUT_ACCURACY || flight->cut == CUT_APPROACH;
  if (is_typical) jet->scale[lane] = sub(flight->next_x, flight->x);
}

/* Terms beyond the order, as from a source x^30 at 0, show only as a defect in the equation at the step's
 * end. Such a defect falls steeply when the step is halved. One that does not is a steep
 * switch, unless it is as small as rounding; that is remembered. */
static inline bool meets_equation(const Course *course, Flight *flight, int lane) {
  enum { DEFECT_PER_ORDER = 16, STEEP = 16, MAGNIFIED = 1024 /* the rounding in the series */ };
  const Jet *jet = course->jet;
  real *noise = flight->y + course->states + course->primary;
  real per_new = quo(num(1), jet->scale[lane]), per_old = quo(num(1), flight->scale);
  real allowed =
      quo(scaled(course->tol, DEFECT_PER_ORDER * jet->order), mag(mul(jet->t[lane], flight->scale)));
  for (int i = 0; i < course->primary; i++) {
    const real *c = jet_series(jet, i, lane);
    real defect = distance(mul(c[jet->lanes], per_new), mul(jet->slopes[i * jet->lanes + lane], per_old));
    real size = add(add(mag(c[0]), mag(c[jet->lanes])), add(mag(flight->y[i]), tiny()));
    if (at_most(defect, add(mul(allowed, size), noise[i]))) continue;
    if (!is_finite(defect)) {
      flight->doubted = -1;
      return flight->cut >= CUT_EVENT && is_finite(c[0]); /* the end may be singular */
    }
    if (flight->doubted == i + 1 && less(flight->doubt, scaled(defect, STEEP)) &&
        less(defect, scaled(slope_rounding(course, lane, i), MAGNIFIED))) {
      noise[i] = scaled(larger(defect, flight->doubt), 4);
      continue;
    }
    flight->doubted = i + 1;
    flight->doubt = defect;
    return false;
  }
  return true;
}

static void reject(Flight *flight, real t) {
  if (flight->trajectory) flight->trajectory->last = flight->trajectory->last->before;
  flight->scale = mul(flight->scale, scaled(t, 0.5));
  flight->ceiling = num(1);
  if (is_zero(flight->scale)) flight->ending = ENDED_IN_DOMAIN;
}

/* Next to a root's branch point, the steps can be too short to move a state that is one rounding off the
 * stop. */
static bool is_stuck_at_stop(const Jet *jet, const Flight *flight, int lane) {
  enum { FEW_STEPS = 16 };
  const real *stop = jet_series(jet, jet->program->stop, lane);
  return equal(stop[0], flight->stop) && sign_of(stop[0]) * sign_of(stop[jet->lanes]) < 0 &&
         less(mag(stop[0]), scaled(mag(stop[jet->lanes]), FEW_STEPS));
}

/* Whether the jet still holds the flight's point and first coefficients. */
static inline bool settle(const Course *course, Flight *flight, int lane) {
  const Jet *jet = course->jet;
  if (course->checked && flight->cut != CUT_WALL && !meets_equation(course, flight, lane)) {
    reject(flight, jet->t[lane]);
    return false;
  }
  bool in_range = true;
  for (int i = 0; i < course->primary; i++)
    in_range &= less(mag(jet->values[i * jet->lanes + lane]), quo(num(0x1p20), tiny()));
  if (!in_range) {
    flight->ending = ENDED_BLOWN_UP;
    return false;
  }
  for (int i = 0; i < course->states; i++) flight->y[i] = jet->values[i * jet->lanes + lane];
  int stop = jet->program->stop;
  watch_accept(flight, jet->slopes[flight->watched * jet->lanes + lane],
               stop < 0 ? num(0) : *jet_series(jet, stop, lane));
  if (stop >= 0 && is_stop_flat(flight) && !flight->ending && is_stuck_at_stop(jet, flight, lane))
    flight->ending = ENDED_BY_EVENT;
  if (flight->cut == CUT_WALL && !flight->ending && !has_slopes(course, lane))
    flight->ending = ENDED_IN_DOMAIN;
  for (int i = 0; flight->ending && i < course->primary; i++)
    flight_slopes(course, flight)[i] = quo(jet->slopes[i * jet->lanes + lane], flight->scale);
  flight->scale = jet->scale[lane];
  flight->ceiling = num(INFINITY);
  flight->doubted = 0;
#ifndef NUMBER_WIDE
  if (flight->steps % STEPS_PER_STIFFNESS_TEST == 0 && !flight->ending &&
      course->method == METHOD_AUTOMATIC && is_stiff(course, flight, flight->scale))
    flight->ending = TURNED_STIFF;
#endif
  if (!course->hooks.project) return true;
  course->hooks.project(course, flight, flight->x, flight->y);
  return false;
}

typedef struct {
  Flight *const *next, *const *end;
} Queue;

/* The next flight that needs the Taylor method, loaded into the lane; NULL if there is none. */
static Flight *board(const Course *course, Queue *queue, int lane) {
  while (queue->next < queue->end) {
    Flight *flight = *queue->next++;
    watch_begin(course, flight);
    if (flight->ending) continue;
    if (course->jet) load_scalars(course, flight, lane);
    if (course->jet && course->method <= METHOD_TAYLOR) {
      flight->method = METHOD_TAYLOR;
      load_point(course, flight, lane);
      return flight;
    }
#ifndef NUMBER_WIDE
    stepper_fly(course, flight);
#endif
  }
  return NULL;
}

/* Flights that turn stiff in a lane are left as they are, to be flown again alone. */
static Flight *carry_on(const Course *course, Queue *queue, Flight *flight, int lane) {
#ifndef NUMBER_WIDE
  if (flight->ending == TURNED_STIFF && course->jet->lanes == 1) stepper_fly(course, flight);
#endif
  if (flight->ending) return board(course, queue, lane);
  load_point(course, flight, lane);
  return flight;
}

static inline __attribute__((always_inline)) void fly_lanes(const Course *course, Queue queue, int lanes) {
  Flight *aboard[LANE_COUNT];
  int flying = 0;
  for (int lane = 0; lane < lanes; lane++) flying += (aboard[lane] = board(course, &queue, lane)) != NULL;
  Jet *jet = course->jet;
  for (bool begun = false; flying;) {
    if (!begun) jet->begin(jet);
    /* Lanes share their order, and a result must not depend on its neighbours. */
    if (lanes == 1) jet->used_order = sufficient_order(course, aboard[0]);
    jet->expand(jet);
    for (int lane = 0; lane < lanes; lane++)
      if (aboard[lane]) choose(course, aboard[lane], lane);
    jet->advance(jet);
    for (int lane = 0; lane < lanes; lane++)
      if (aboard[lane] && !aboard[lane]->ending && aboard[lane]->cut != CUT_RETRY)
        move(course, aboard[lane], lane);
    jet->begin(jet);
    begun = true;
    for (int lane = 0; lane < lanes; lane++) {
      Flight *flight = aboard[lane];
      if (!flight ||
          (!flight->ending && flight->cut != CUT_RETRY && settle(course, flight, lane) && !flight->ending))
        continue;
      begun = false;
      flying -= !(aboard[lane] = carry_on(course, &queue, flight, lane));
    }
    context_work(course->context, (long)jet->program->series_count * jet->order * jet->order / 2);
  }
}

void fly_all(const Course *course, Flight *const *flights, int count) {
  Queue queue = {flights, flights + count};
  if (!course->jet || course->jet->lanes == 1)
    fly_lanes(course, queue, 1);
  else if (!IS_WIDE)
    fly_lanes(course, queue, LANE_COUNT);
}
