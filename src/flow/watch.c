#include "flow/watch.h"

void watch_begin(const Course *course, Flight *flight) {
  flight->from = flight->x;
  flight->ceiling = num(INFINITY);
  flight->method = course->method;
  flight->columns = course->states / course->primary - 1;
  real span = sub(flight->to, flight->x);
  if (is_zero(flight->scale)) flight->scale = larger(num(1), scaled(mag(flight->x), 0x1p-20));
  flight->scale = scaled(smaller(mag(flight->scale), mag(span)), sign_of(span));
  if (is_zero(span)) flight->ending = ENDED_AT_END;
  note_side(&flight->side, &flight->crossings, sub(flight->y[flight->watched], flight->level));
  CLEAR(flight_slopes(course, flight), 2 * course->primary);
}

Zero watch_zero(const Course *course, Rows rows, int row, real end, real noise) {
  const real *c = row_of(rows, row);
  if (rows.stride > 1) {
    for (int k = 0; k <= rows.order; k++) course->scratch[k] = c[(size_t)k * rows.stride];
    c = course->scratch;
  }
  return first_zero(course->context, c, rows.order, end, noise);
}

Zero watch_stop(const Course *course, Flight *flight, Rows rows, real end) {
  enum { ERRORS_GATHERED = 16 }; /* the stop function is off by about so many tolerances */
  const real *c = row_of(rows, rows.stop);
  if (!is_zero(c[0]) && less(add(mag(c[0]), mag(c[rows.stride])), faint())) return (Zero){ZERO_NONE, end};
  return watch_zero(course, rows, rows.stop, end,
                    mul(scaled(course->tol, ERRORS_GATHERED), flight->stop_peak));
}

void watch_inside(Flight *flight, Rows rows, real t) {
  int samples = 2 + rows.order / 8; /* a step spans less than a radian for every eight orders */
  const real *c = row_of(rows, flight->watched);
  if (equal(c[0], flight->level) && !flight->trial_side)
    note_side(&flight->trial_side, &flight->trial_crossings, c[rows.stride]);
  for (int i = 1; i < samples; i++) {
    real value = polynomial_at(c, rows.order, rows.stride, scaled(t, (double)i / samples));
    note_side(&flight->trial_side, &flight->trial_crossings, sub(value, flight->level));
  }
}

void watch_record(const Course *course, const Flight *flight, Rows rows) {
  Shape shape = {PIECE_POLYNOMIAL, rows.order + 1, flight->x, flight->x, flight->scale};
  real *data = trajectory_add(course->context, flight->trajectory, shape, course->states)->data;
  size_t count = (size_t)course->states * (size_t)shape.length;
  if (rows.stride == 1)
    COPY(data, rows.first, count);
  else
    for (size_t k = 0; k < count; k++) data[k] = rows.first[k * rows.stride];
}

void watch_values(const Course *course, Rows rows, real t, real *values, real *slopes) {
  size_t stride = (size_t)rows.stride;
  for (int i = 0; i < course->states; i++)
    values[i * stride] = i < course->primary ? polynomial_with_slope(&slopes[i * stride], row_of(rows, i),
                                                                     rows.order, rows.stride, t)
                                             : polynomial_at(row_of(rows, i), rows.order, rows.stride, t);
}

/* y = limit + A (reach - t)^exponent, fitted to four coefficients. A smooth row has the exponent 1. */
typedef struct {
  bool fits;
  real reach, exponent, limit;
} PowerLaw;

static const double LOGARITHMIC = 0.02; /* exponents up to here are taken as unbounded */

static PowerLaw power_law(Rows rows, int row) {
  static const double farthest = 1e4; /* in steps: beyond that, it is not what made them shrink */
  const real *c = row_of(rows, row);
  real c1 = c[rows.stride], c2 = c[(size_t)2 * rows.stride], c3 = c[(size_t)3 * rows.stride];
  real first = scaled(quo(c2, c1), 2), second = scaled(quo(c3, c2), 3),
       reach = quo(num(1), sub(second, first));
  if (!less(num(0), reach) || !less(reach, num(farthest))) return (PowerLaw){false, num(0), num(1), c[0]};
  real exponent = sub(num(1), mul(first, reach));
  real rest = dbl(exponent) > LOGARITHMIC ? quo(mul(c1, reach), exponent) : scaled(c1, INFINITY);
  return (PowerLaw){true, reach, exponent, add(c[0], rest)};
}

bool watch_vanishes(Rows rows, int row) {
  enum { FEW_STEPS = 256 };
  const real *c = row_of(rows, row);
  PowerLaw law = power_law(rows, row);
  if (law.fits && at_most(mag(law.limit), scaled(mag(c[0]), 0.05))) return true;
  return sign_of(c[0]) != sign_of(c[rows.stride]) &&
         at_most(mag(c[0]), scaled(mag(c[rows.stride]), FEW_STEPS));
}

void watch_collapse(const Course *course, Flight *flight, Rows rows, bool at_edge) {
  enum { NEAR_END = 4096 }; /* resolutions */
  PowerLaw sharpest = {false, num(0), num(INFINITY), num(0)};
  bool unbounded = false;
  for (int i = 0; i < course->primary; i++) {
    PowerLaw law = power_law(rows, i);
    if (law.fits && less(law.exponent, sharpest.exponent)) sharpest = law;
    unbounded |= i < course->size && (!is_finite(law.limit) || less(quo(num(1), tiny()), mag(law.limit)));
  }
  real x = add(flight->x, mul(sharpest.reach, flight->scale));
  real slack = add(scaled(resolution(course, flight), NEAR_END), scaled(distance(x, flight->x), 0.1));
  if (rows.stop >= 0 && watch_vanishes(rows, rows.stop))
    flight->ending = ENDED_BY_EVENT;
  else if (!is_finite(flight->to) && less(num(0x1p512), mag(x))) /* products with such steps overflow */
    flight->ending = ENDED_OUT_OF_RANGE;
  else if (unbounded)
    flight->ending = ENDED_BLOWN_UP;
  else if (at_most(distance(x, flight->to), slack))
    flight->ending = ENDED_AT_END;
  else
    flight->ending = at_edge                                               ? ENDED_IN_DOMAIN
                     : dbl(sharpest.exponent) < 1 || course->hooks.project ? ENDED_TURNING
                                                                           : ENDED_BLOWN_UP;
  if (flight->ending == ENDED_BLOWN_UP) return;
  bool succeeded = flight->ending <= ENDED_BY_EVENT;
  for (int i = 0; i < course->primary; i++) {
    PowerLaw law = power_law(rows, i);
    flight_slopes(course, flight)[i] = quo(row_of(rows, i)[rows.stride], flight->scale);
    if (law.fits && (succeeded || is_finite(law.limit)))
      flight->y[i] = watch_vanishes(rows, i) ? num(0) : law.limit;
  }
  flight->x = flight->ending == ENDED_AT_END ? flight->to : x;
}

Status flight_status(Context *context, const Flight *flight) {
  double x = dbl(flight->x);
  switch (flight->ending) {
  case ENDED_IN_DOMAIN:
    return fail(context, STATUS_DOMAIN, "the solution leaves the domain of the equation at x = %.15g", x);
  case ENDED_BLOWN_UP: return fail(context, STATUS_BLOW_UP, "the solution blows up at x = %.15g", x);
  case ENDED_TURNING:
    return fail(
        context, STATUS_TURNING_POINT,
        "the solution ends in a turning point at x = %.15g; the curve of eq:field() goes on through it", x);
  case ENDED_OUT_OF_STEPS:
    return fail(context, STATUS_LIMIT, "the limit of max_steps = %ld was reached at x = %.15g",
                flight->max_steps, x);
  case ENDED_OUT_OF_RANGE:
    return fail(context, STATUS_LIMIT,
                "x reached %.3g, the limit of the floats, and nothing had ended the solution; for a limit at "
                "infinity, use shoot",
                x);
  default: return STATUS_OK;
  }
}
