/* A tail has settled when it has sunk below what floats show, when it is a pure power, or when it agrees with
 * the series of the stationary point at infinity. */
#include "solve/tail.h"

#include "flow/watch.h"

real *target_limits(const Task *task) {
  real *limits = RAW(task->context, real, task->n);
  for (int i = 0; i < task->n; i++)
    limits[i] = i >= task->size && is_finite(limits[i - task->size]) ? num(0) : target_value(task, i);
  return limits;
}

static real radius(const Task *task, real x) { return distance(x, task->from); }
static real place_at(const Task *task, real r) { return add(task->from, scaled(r, task->direction)); }

/* The rates by the logarithm of r; for a state with a limit, those of the logarithm of its gap. */
static void logarithmic_rates(const Trend *trend, real x, real *y, real *rates) {
  const Task *task = trend->task;
  solution_states(trend->solution, x, y);
  values_at(&task->system, TABLE_RATES, (Point){x, y, part_of(trend->solution, PART_PARAMETERS)}, rates);
  for (int i = 0; i < task->n; i++) {
    rates[i] = mul(rates[i], sub(x, task->from));
    if (is_finite(trend->limits[i])) rates[i] = quo(rates[i], sub(y[i], trend->limits[i]));
  }
}

Trend trend_at(const Task *task, const Solution *solution, const real *limits, real x) {
  static const double inner = 0.75;
  int n = task->n;
  Trend trend = {task, solution, limits, x, .y = RAW(task->context, real, 3 * n)};
  trend.rates = trend.y + n;
  trend.bends = trend.rates + n;
  logarithmic_rates(&trend, place_at(task, scaled(radius(task, x), inner)), trend.y, trend.bends);
  logarithmic_rates(&trend, x, trend.y, trend.rates);
  for (int i = 0; i < n; i++)
    trend.bends[i] = quo(apply(FUNCTION_LOG, quo(trend.bends[i], trend.rates[i])),
                         apply(FUNCTION_LOG, working(task->context, num(inner))));
  return trend;
}

/* The integral of s^(power - 1) from 1 to `ratio`. */
static real growth(real ratio, real power_of_r) {
  return less(mag(power_of_r), num(1e-6)) ? apply(FUNCTION_LOG, ratio)
                                          : quo(sub(power(ratio, power_of_r), num(1)), power_of_r);
}

static bool approaches(const Trend *trend, int i) {
  return less(trend->rates[i], num(0)) && is_finite(trend->bends[i]);
}

void trend_states(const void *owner, real x, real *y) {
  enum { STEEPEST_BEND = 3 };
  const Trend *trend = owner;
  real ratio = quo(radius(trend->task, x), radius(trend->task, trend->x));
  if (at_most(ratio, num(1))) {
    solution_states(trend->solution, x, y);
    return;
  }
  for (int i = 0; i < trend->task->n; i++) {
    real limit = trend->limits[i], bend = smaller(trend->bends[i], num(STEEPEST_BEND));
    if (!is_finite(limit))
      y[i] = is_finite(trend->bends[i]) ? add(trend->y[i], mul(trend->rates[i], growth(ratio, bend)))
                                        : trend->y[i];
    else if (approaches(trend, i))
      y[i] = add(limit, mul(sub(trend->y[i], limit),
                            apply(FUNCTION_EXP, mul(trend->rates[i],
                                                    growth(ratio, less(bend, num(0.25)) ? num(0) : bend)))));
    else
      y[i] = limit;
  }
}

double trend_efolds(const Trend *trend) {
  double slowest = INFINITY;
  for (int i = 0; i < trend->task->n; i++)
    if (is_finite(trend->limits[i]) && approaches(trend, i) &&
        (i < trend->task->size || !is_finite(trend->limits[i - trend->task->size])))
      slowest = fmin(slowest, -dbl(trend->rates[i]));
  return slowest;
}

/* The first state of i's component that has a limit. */
static int limited_state(const Trend *trend, int i) {
  while (i >= trend->task->size && is_finite(trend->limits[i - trend->task->size])) i -= trend->task->size;
  return i;
}

/* Doubles are followed until they underflow. Wide numbers would go on for ever, and stop at the square of
 * their rounding. */
static bool has_sunk(const Trend *trend, int i) {
  i = limited_state(trend, i);
  real limit = trend->limits[i], eps = epsilon(trend->task->context);
  real floor = !is_zero(limit) ? mul(scaled(eps, 8), mag(limit))
               : IS_WIDE       ? mul(eps, eps)
                               : scaled(faint(), 0x1p10);
  return at_most(distance(trend->y[i], limit), floor);
}

static real snapped(const Task *task, real power_of_r) {
  enum { DENOMINATOR = 12 };
  real fraction = quo(nearest_integer(scaled(power_of_r, DENOMINATOR)), num(DENOMINATOR));
  return less(distance(fraction, power_of_r), scaled(square_root(task->tol), 1e-2)) ? fraction : power_of_r;
}

/* Fills a row of two terms, the dominant one first, with state i's constant and power. False if it is
 * neither. */
static bool fit_power(const Trend *trend, int i, real *pairs) {
  const Task *task = trend->task;
  real limit = trend->limits[i], y = trend->y[i], exact = scaled(task->tol, 256);
  real constant = is_finite(limit) ? limit : y, coefficient = num(0), exponent = num(-1);
  if (is_finite(limit) && !has_sunk(trend, i)) {
    coefficient = sub(y, limit);
    exponent = snapped(task, trend->rates[i]);
    /* A power that still drifts does little harm to a gap that is small beside the limit. */
    int first = limited_state(trend, i);
    real size = mag(trend->y[first]), gap = distance(trend->y[first], trend->limits[first]);
    if (!approaches(trend, i) || !at_most(mul(mag(trend->bends[i]), gap), mul(exact, size))) return false;
  } else if (!is_finite(limit) && less(mul(exact, mag(y)), mag(trend->rates[i]))) {
    exponent = snapped(task, trend->bends[i]);
    coefficient = quo(trend->rates[i], exponent);
    constant =
        at_most(distance(y, coefficient), mul(square_root(task->tol), mag(y))) && less(exponent, num(0))
            ? num(0)
            : sub(y, coefficient);
    if (is_zero(constant)) coefficient = y;
  }
  bool grows = less(num(0), exponent);
  pairs[grows ? 0 : 2] = exponent, pairs[grows ? 1 : 3] = coefficient;
  pairs[grows ? 2 : 0] = num(0), pairs[grows ? 3 : 1] = constant;
  return all_finite(pairs, 4);
}

static bool add_powers(const Trend *trend, Trajectory *tail) {
  const Task *task = trend->task;
  Shape shape = {PIECE_POWERS, 4, trend->x, task->from, sub(trend->x, task->from)};
  real *pairs = trajectory_add(task->context, tail, shape, task->n)->data;
  for (int i = 0; i < task->n; i++)
    if (!fit_power(trend, i, pairs + (size_t)4 * i)) return false;
  return true;
}

/* The gaps between the series and the solution at the trend's place, and the largest beside its component. */
static real series_gaps(const Trend *trend, const Origin *origin, Germ *germ, real *gaps) {
  const Task *task = trend->task;
  Seeding seeding = {.span = num(INFINITY), .tol = task->tol};
  if (germ_from_series(&task->system, origin, &seeding, germ) || less(mag(trend->x), mag(germ->x)))
    return num(INFINITY);
  germ_at(germ, task->n, quo(num(1), mag(trend->x)), gaps);
  real worst = num(0);
  for (int i = 0; i < task->n; i++) {
    int j = i % task->size;
    gaps[i] = sub(trend->y[i], gaps[i]);
    real size = germ->states[j].count ? mag(trend->y[j]) : mag(part_of(trend->solution, PART_FIRST)[1 + j]);
    if (!is_zero(gaps[i]))
      worst = larger(worst, quo(mag(gaps[i]), germ->states[j].count || !is_zero(size) ? size : num(1)));
  }
  return worst;
}

/* Each pass mends an amplitude by the gap of its component, of which that power is the leading part. */
static void fit_amplitudes(const Trend *trend, const Germ *germ, const real *gaps, real *amplitudes) {
  for (int k = 0; k < germ->expansion.open_power_count; k++) {
    int j = germ->expansion.open_components[k];
    amplitudes[k] = add(amplitudes[k], mul(gaps[j], power(mag(trend->x), germ->expansion.open_powers[k])));
  }
}

static bool add_series(const Trend *trend, Trajectory *tail) {
  enum { PASSES = 12 };
  const Task *task = trend->task;
  int n = task->n;
  Hold *holds = NEW(task->context, Hold, n);
  real *values = NEW(task->context, real, 3 * n), *amplitudes = values + n, *gaps = amplitudes + n,
       last = num(INFINITY);
  for (int j = 0; j < task->size; j++) {
    holds[j] = is_finite(trend->limits[j]) ? HOLD_GIVEN : HOLD_LOOSE;
    values[j] = holds[j] == HOLD_GIVEN ? trend->limits[j] : trend->y[j];
  }
  Origin origin = {num(task->direction * INFINITY),
                   -task->direction,
                   values,
                   holds,
                   part_of(trend->solution, PART_PARAMETERS),
                   amplitudes,
                   .amplitude_count = n};
  Germ germ;
  for (int pass = 0; pass < PASSES + task->context->bits / 4; pass++) {
    real gap = series_gaps(trend, &origin, &germ, gaps);
    if (!less(gap, last)) return false;
    if (at_most(gap, scaled(task->tol, 256))) {
      if (germ.is_constant) return false;
      germ_record(&task->system, &germ, tail);
      tail->last->shape.start = trend->x;
      return true;
    }
    fit_amplitudes(trend, &germ, gaps, amplitudes);
    for (int j = 0; j < task->size; j++)
      if (germ.expansion.open[j]) values[j] = add(values[j], gaps[j]);
    last = scaled(gap, 0.5);
  }
  return false;
}

static int count_nodes(Trajectory trajectory) {
  int side = 0, nodes = 0;
  for (const Piece *piece = trajectory.last, *after = NULL; piece; after = piece, piece = piece->before)
    for (int k = 3; after && k >= (piece->before == NULL); k--) {
      real value;
      shape_at(&piece->shape, piece->data,
               add(piece->shape.start, scaled(sub(after->shape.start, piece->shape.start), k / 4.0)), &value,
               1);
      note_side(&side, &nodes, value);
    }
  return nodes;
}

Solution *close_tail(const Trend *trend) {
  const Task *task = trend->task;
  const Solution *solution = trend->solution;
  Trajectory tail = {NULL};
  if (!add_powers(trend, &tail) && !add_series(trend, &tail)) return NULL;
  real *last = RAW(task->context, real, task->n), to = num(task->direction * INFINITY);
  shape_at(&tail.last->shape, tail.last->data, to, last, task->n);
  tail.last->before = solution_unpack(task->context, solution, trend->x).last;
  Draft draft = {*solution,
                 task->from,
                 to,
                 part_of(solution, PART_FIRST) + 1,
                 last,
                 part_of(solution, PART_PARAMETERS),
                 part_of(solution, PART_AMPLITUDES),
                 NULL,
                 task->problem->parameter_count,
                 task->near.amplitude_count,
                 tail};
  draft.header.nodes = count_nodes(tail);
  return solution_pack(task->context, &draft);
}
