/* GSL's steppers have neither dense output nor events. So they are driven through the Chebyshev points of one
 * piece after another, and the polynomial through those values is read like a Taylor step's. A piece is kept
 * if the polynomial has converged, which also narrows down the kinks of a callback that branches. */
#include "flow/stepper.h"

#include "flow/driver.h"
#include "flow/watch.h"

enum {
  DEGREE = 10,
  COLLAPSE = 512, /* resolutions: a shorter piece cannot hold its points apart */
  FIT_SLACK = 16  /* the last Chebyshev coefficient overstates the error about so much */
};

static const double STIFF_STEPS_AHEAD = 2000; /* fewer explicit steps cost less than going implicit */

/* The dominant eigenvalue of the Jacobian times the step, by power iteration; 0 unless it is real. */
static double dominant_rate(const Course *course, const Flight *flight, double step) {
  enum { ITERATIONS = 24 };
  Context *context = course->context;
  int n = course->primary;
  ArenaMark mark = arena_mark(&context->arena);
  double *matrix = RAW(context, double, (size_t)n *(n + 1)), *v = RAW(context, double, 2 * n), *w = v + n,
         rate = 0;
  course->hooks.jacobian(course, flight, flight->x, flight->y, matrix);
  for (int i = 0; i < n; i++) v[i] = sin(i + 1.0);
  for (int iteration = 0; iteration < ITERATIONS; iteration++) {
    double along = 0, length = 0;
    for (int i = 0; i < n; i++) {
      w[i] = 0;
      for (int j = 0; j < n; j++) w[i] += step * matrix[i * (n + 1) + 1 + j] * v[j];
      along += w[i] * v[i];
      length += w[i] * w[i];
    }
    length = sqrt(length);
    rate = fabs(along) > 0.9 * length ? along : 0;
    for (int i = 0; i < n; i++) v[i] = w[i] / length;
  }
  arena_rewind(&context->arena, mark);
  context_work(context, (long)ITERATIONS * n * n);
  return rate;
}

bool is_stiff(const Course *course, const Flight *flight, double step) {
  /* An accurate step on a decaying solution is shorter. */
  double stability_bound = flight->method == METHOD_TAYLOR ? -course->jet->order / 5.0 : -2.5;
  double ahead = isfinite(flight->to) ? fabs((flight->to - flight->x) / step) : (double)flight->steps;
  return course->hooks.jacobian && ahead > STIFF_STEPS_AHEAD &&
         dominant_rate(course, flight, step) < stability_bound;
}

typedef struct {
  const Course *course;
  Flight *flight;
  Driver *driver;
  int rows;
  double t[DEGREE + 1];
  double *table, *kept; /* the piece's values, which become coefficients; those of the last good piece */
  double kept_x, kept_scale;
  double *y;
} Pieces;

static bool sample(Pieces *p) {
  const Course *course = p->course;
  Flight *flight = p->flight;
  double x = flight->x;
  COPY(p->y, flight->y, course->states);
  for (int j = 0; j <= DEGREE; j++) {
    double next = j == DEGREE ? flight->next_x : flight->x + flight->scale * (1 - cos(M_PI * j / DEGREE)) / 2;
    if (!driver_advance(p->driver, x, next, p->y)) return false;
    x = next;
    if (j && course->hooks.project) course->hooks.project(course, flight, x, p->y);
    p->t[j] = (x - flight->x) / flight->scale;
    if (course->has_stop) p->y[course->states] = course->hooks.stop(course, flight, x, p->y);
    if (!all_finite(p->y + course->states, course->has_stop)) return false;
    for (int i = 0; i < p->rows; i++) p->table[i * (DEGREE + 1) + j] = p->y[i];
  }
  return true;
}

/* Turns values into coefficients, and returns the size of the last Chebyshev coefficients. */
static double interpolate(double *c, const double *t) {
  polynomial_through(c, t, DEGREE);
  return ldexp(fabs(c[DEGREE]) + fabs(c[DEGREE - 1] + c[DEGREE] * DEGREE / 2) / 2, 1 - 2 * DEGREE);
}

/* The error of the piece, in units of what is allowed. */
static double fit(Pieces *p) {
  const Course *course = p->course;
  double worst = 0;
  for (int i = 0; i < p->rows; i++) {
    double *c = p->table + (size_t)i * (DEGREE + 1), size = 0;
    for (int j = 0; j <= DEGREE; j++) size = fmax(size, fabs(c[j]));
    double slope = (c[DEGREE] - c[0]) / p->flight->scale, tail = interpolate(c, p->t);
    if (i < course->controlled)
      worst = fmax(worst, tail / (FIT_SLACK * driver_allowance(p->driver, i, size, slope)));
    if (i < course->states) continue;
    p->flight->stop_peak = fmax(p->flight->stop_peak, size);
    worst = fmax(worst, tail / (FIT_SLACK * FIT_SLACK * course->tol * p->flight->stop_peak + tiny()));
  }
  return worst;
}

static Rows rows_in(const Pieces *p, const double *table) {
  return (Rows){table, DEGREE, 1, p->course->has_stop ? p->course->states : -1};
}

static void keep(Pieces *p) {
  const Course *course = p->course;
  Flight *flight = p->flight;
  Rows rows = rows_in(p, p->table);
  double t = 1, *slopes = flight_slopes(course, flight);
  Zero zero = course->has_stop ? watch_stop(course, flight, rows, 1) : (Zero){ZERO_NONE, 1};
  if (course->has_stop)
    flight->stop_side = fabs(*row_of(rows, rows.stop)) > faint() ? sign_of(*row_of(rows, rows.stop)) : 0;
  if (zero.kind != ZERO_NONE) {
    t = zero.t;
    flight->next_x = flight->x + t * flight->scale;
    flight->cut = zero.kind == ZERO_FOUND ? CUT_EVENT : CUT_APPROACH;
  }
  flight->trial_side = flight->side;
  flight->trial_crossings = flight->crossings;
  watch_inside(flight, rows, t);
  if (flight->trajectory) watch_record(course, flight, rows);
  watch_values(course, rows, t, flight->y, slopes);
  if (zero.kind == ZERO_NONE) COPY(flight->y, p->y, course->states);
  COPY(p->kept, p->table, p->rows * (DEGREE + 1));
  p->kept_x = flight->x;
  p->kept_scale = flight->scale;
  flight->steps += driver_take_steps(p->driver) - 1;
  flight->stop_peak /= 2;
  watch_accept(flight, slopes[flight->watched],
               course->has_stop ? polynomial_at(row_of(rows, rows.stop), DEGREE, 1, t) : 0);
  for (int i = 0; i < course->primary; i++) slopes[i] /= flight->scale;
  if (zero.kind != ZERO_NONE) driver_restart(p->driver);
}

/* The last good piece says what lies ahead. */
static void collapse(Pieces *p) {
  static const double magnified = 0x1p20; /* the rounding of the values, in a third derivative at the end */
  Flight *flight = p->flight;
  flight->ending = ENDED_IN_DOMAIN;
  if (p->kept_scale == 0) return;
  double t = (flight->x - p->kept_x) / p->kept_scale;
  for (double *c = p->kept; c < p->kept + (size_t)p->rows * (DEGREE + 1); c += DEGREE + 1) {
    for (int k = 0; k < DEGREE; k++)
      for (int j = DEGREE - 1; j >= k; j--) c[j] += t * c[j + 1];
    if (fabs(c[3]) < magnified * DBL_EPSILON * fabs(c[0])) c[2] = c[3] = 0;
  }
  flight->scale = p->kept_scale;
  watch_collapse(p->course, flight, rows_in(p, p->kept), driver_met_edge(p->driver));
}

static void try_piece(Pieces *p) {
  Flight *flight = p->flight;
  bool arrives = fabs(flight->to - flight->x) <= 1.05 * fabs(flight->scale);
  flight->cut = arrives ? CUT_END : CUT_ACCURACY;
  flight->next_x = arrives ? flight->to : flight->x + flight->scale;
  flight->scale = flight->next_x - flight->x;
  driver_gauge_noise(p->driver, flight->x, flight->y);
  double error = sample(p) ? fit(p) : INFINITY,
         factor = fmin(fmax(0.85 * pow(error, -1.0 / DEGREE), 0.25), 4);
  if (error <= 1) {
    keep(p);
  } else {
    driver_restart(p->driver);
    flight->steps += driver_take_steps(p->driver);
    if (flight->steps >= flight->max_steps) flight->ending = ENDED_OUT_OF_STEPS;
  }
  flight->scale *= factor;
  if (!flight->ending && fabs(flight->scale) <= fmax(COLLAPSE * resolution(p->course, flight), tiny()))
    collapse(p);
}

void stepper_fly(const Course *course, Flight *flight) {
  bool is_stretch = flight->ending == TURNED_STIFF, is_free = course->method == METHOD_AUTOMATIC;
  int rows = course->states + course->has_stop;
  Pieces p = {course, flight, .rows = rows,
              .table = RAW(course->context, double, (size_t)rows *(2 * DEGREE + 3))};
  p.kept = p.table + (size_t)rows * (DEGREE + 1);
  p.y = p.kept + (size_t)rows * (DEGREE + 1);
  flight->ending = FLYING;
  flight->method = is_stretch ? STIFF_METHOD : is_free ? METHOD_RK8PD : course->method;
  p.driver = driver_new(course, flight, flight->method);
  for (long tested = flight->steps; !flight->ending;) {
    try_piece(&p);
    if (flight->ending || !is_free || flight->steps < tested + STEPS_PER_STIFFNESS_TEST) continue;
    tested = flight->steps;
    if (is_stretch && fabs(dominant_rate(course, flight, flight->scale)) < DEGREE) break;
    if (flight->method == STIFF_METHOD || !is_stiff(course, flight, driver_step(p.driver))) continue;
    driver_close(p.driver);
    p.driver = driver_new(course, flight, flight->method = STIFF_METHOD);
  }
  driver_close(p.driver);
  if (is_stretch && !flight->ending) CLEAR(flight_slopes(course, flight), 2 * course->primary);
}
