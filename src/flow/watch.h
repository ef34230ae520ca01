/* What the Taylor method and GSL's steppers share: reading a step's polynomials for crossings and ends. */
#ifndef IMPASSE_FLOW_WATCH_H
#define IMPASSE_FLOW_WATCH_H

#include "flow/flight.h"
#include "flow/zero.h"

/* Polynomials in t = (x - flight->x) / flight->scale. */
typedef struct {
  const real *first;
  int order, stride;
  int stop; /* the row of the stop function, or -1 */
} Rows;

static inline const real *row_of(Rows rows, int row) {
  return rows.first + (size_t)row * (size_t)((rows.order + 1) * rows.stride);
}

/* Below this size a sign says nothing, because errors count absolutely. */
static inline real faint(void) { return scaled(tiny(), 0x1p40); }

/* The shortest step at the flight's x that still means something. */
static inline real resolution(const Course *course, const Flight *flight) {
  real eps = epsilon(course->context);
  return mul(eps, larger(mag(flight->x), mul(eps, distance(flight->x, flight->from))));
}

void watch_begin(const Course *course, Flight *flight) TYPED(watch_begin);
Zero watch_zero(const Course *course, Rows rows, int row, real end, real noise) TYPED(watch_zero);
Zero watch_stop(const Course *course, Flight *flight, Rows rows, real end) TYPED(watch_stop);
/* Counts the crossings before t into the trial members. */
void watch_inside(Flight *flight, Rows rows, real t) TYPED(watch_inside);
void watch_record(const Course *course, const Flight *flight, Rows rows) TYPED(watch_record);
/* The states and tangents at t, and the states' derivatives in t. */
void watch_values(const Course *course, Rows rows, real t, real *values, real *slopes) TYPED(watch_values);
/* Whether a row tends to zero at a singularity just ahead. */
bool watch_vanishes(Rows rows, int row) TYPED(watch_vanishes);
/* Ends a flight whose steps have shrunk to nothing. */
void watch_collapse(const Course *course, Flight *flight, Rows rows, bool at_edge) TYPED(watch_collapse);

static inline void note_side(int *side, int *crossings, real value) {
  if (!less(faint(), mag(value))) return;
  int now = less(value, num(0)) ? -1 : 1;
  *crossings += now == -*side;
  *side = now;
}

/* Takes the step to next_x, where y already is. `change` is the watched state's slope times a step. */
static inline void watch_accept(Flight *flight, real change, real stop) {
  static const double dip = 1e-4, end_share = 1e-7, far = 1e300;
  real value = sub(flight->y[flight->watched], flight->level);
  /* Steps that shrink towards a plain zero are no dip. */
  real way = quo(sub(flight->next_x, flight->from), flight->scale),
       steps = larger(num(1), scaled(way, 0.125));
  change = mul(change, smaller(way, num(1))); /* the first scale may be far too long */
  real size = add(mag(value), mul(mag(change), steps));
  int earlier_crossings = flight->crossings;
  flight->x = flight->next_x;
  flight->side = flight->trial_side;
  flight->crossings = flight->trial_crossings;
  /* Next to a zero, the slope says from which side the state came. */
  bool is_at_zero = less(mag(value), scaled(mag(change), end_share));
  if (is_at_zero) note_side(&flight->side, &flight->crossings, neg(change));
  note_side(&flight->side, &flight->crossings, value);
  flight->peak = larger(flight->peak, size);
  flight->dipped |= less(size, scaled(flight->peak, dip));
  flight->steps++;
  if (flight->cut == CUT_EVENT || (flight->stop_side && sign_of(stop) != flight->stop_side))
    flight->ending = ENDED_BY_EVENT;
  else if (flight->cut == CUT_END)
    flight->ending = ENDED_AT_END;
  else if (flight->max_crossings && flight->crossings >= flight->max_crossings)
    flight->ending = ENDED_BY_CROSSINGS;
  else if (flight->steps >= flight->max_steps)
    flight->ending = ENDED_OUT_OF_STEPS;
  else if (less(num(far), mag(flight->x)))
    flight->ending = ENDED_OUT_OF_RANGE;

  bool is_simple = sign_of(change) == flight->side && is_at_zero,
       is_flat = (flight->crossings > earlier_crossings || flight->crossed_at_end) &&
                 less(add(mag(value), mag(change)), scaled(flight->peak, 16 * end_share));
  flight->crossed_at_end = flight->crossings && (is_simple || is_flat);
}

#endif
