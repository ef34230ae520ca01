/* How far a Taylor series may be trusted. */
#ifndef IMPASSE_FLOW_STEP_SIZE_H
#define IMPASSE_FLOW_STEP_SIZE_H

#include "flow/flight.h"

enum {
  MAX_GROWTH_BITS = 3, /* a step is at most 8 times the one before */
  TERM_BITS = 2        /* by about so much each term is below the one before */
};

/* log2 of the step in t, from all the coefficients. NaN if some have overflowed. */
double careful_step(const Course *course, int lane) TYPED(careful_step);

/* The same from the gauges alone, as Jorba and Zou do, when the scale is near enough to the step. */
static inline double log_step(const Course *course, int lane) {
  const Jet *jet = course->jet;
  const real *gauges = jet->gauges + lane;
  real last = gauges[(size_t)GAUGE_LAST * jet->lanes],
       before = gauges[(size_t)GAUGE_BEFORE_LAST * jet->lanes];
  double by_last = (course->log_tol - log2_size(last)) / jet->order;
  double by_before = (course->log_tol + TERM_BITS - log2_size(before)) / (jet->order - 1);
  double step = by_last < by_before ? by_last : by_before;
  bool is_plain = !IS_WIDE && step > -3 && step < MAX_GROWTH_BITS && is_finite(add(last, before)) &&
                  log2_size(gauges[(size_t)GAUGE_EARLY * jet->lanes]) + 4 * step < 6;
  return is_plain ? step : careful_step(course, lane);
}

#endif
