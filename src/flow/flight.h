/* Integration of y' = F(x, y) and its tangents, from regular points on. A course is a system with a method
 * and a tolerance; a flight is one solution along it. */
#ifndef IMPASSE_FLOW_FLIGHT_H
#define IMPASSE_FLOW_FLIGHT_H

#include "expr/jet.h"
#include "flow/method.h"
#include "flow/trajectory.h"

typedef enum {
  FLYING,
  ENDED_AT_END,
  ENDED_BY_EVENT,
  ENDED_IN_DOMAIN, /* at its edge */
  ENDED_BLOWN_UP,
  ENDED_TURNING,
  ENDED_OUT_OF_STEPS,
  ENDED_OUT_OF_RANGE, /* x has outgrown the floats */
  ENDED_BY_CROSSINGS,
  TURNED_STIFF /* between the steppers only */
} Ending;

/* What set the length of a step. */
typedef enum { CUT_ACCURACY, CUT_APPROACH, CUT_MARK, CUT_WALL, CUT_EVENT, CUT_END, CUT_RETRY } Cut;

typedef struct Course Course;

typedef struct {
  real x, to;
  real scale; /* about the length of the next step; 0 at first is a guess */
  real *y;    /* flight_numbers long: the states and tangents, the states' slopes at the end, and scratch */
  const real *parameters;
  Trajectory *trajectory; /* may be NULL */
  long max_steps;
  /* How often state `watched` crosses `level` is counted. */
  int watched, max_crossings; /* 0: no limit */
  real level;

  Ending ending;
  Method method;
  int columns; /* of tangents */
  long steps;
  int crossings;
  bool crossed_at_end; /* the last crossing is within rounding of the end */
  real stop, stop_top; /* the stop function where the last step began, and its greatest size */
  bool dipped;         /* the watched state fell so far below its peak that earlier errors may rule it */

  /* The steppers' own. */
  real from, next_x, ceiling, peak, stop_peak, doubt;
  int side, stop_side, doubted, stalls, trial_side, trial_crossings;
  Cut cut;
} Flight;

/* Whether the last step began with the stop function far below its greatest size. */
static inline bool is_stop_flat(const Flight *flight) {
  return less(mag(flight->stop), scaled(flight->stop_top, 1e-6));
}

/* The system where the program does not serve. These may escape. */
typedef struct {
  void *owner;
  /* The slopes of states and tangents, and the stop function. NULL if there is a jet. */
  void (*rates)(const Course *course, const Flight *flight, real x, const real *y, real *slopes);
  real (*stop)(const Course *course, const Flight *flight, real x, const real *y);
  /* By rows: the derivatives of the states' slopes by x and by the states. */
  void (*jacobian)(const Course *course, const Flight *flight, real x, const real *y, real *matrix);
  /* Restores the constraints of an implicit equation; NULL for others. */
  void (*project)(const Course *course, const Flight *flight, real x, real *y);
} Hooks;

struct Course {
  Context *context;
  int primary, states; /* without and with the tangents */
  int size;            /* so many states are the function, and the rest its derivatives */
  int controlled;      /* so many states' errors bound the step of a GSL stepper */
  Method method;
  bool has_stop;
  bool checked; /* every step is checked against the equation at its end */
  real tol;
  Hooks hooks;
  const Tape *tape;
  const real *constants;
  Jet *jet;
  double log_tol;
  real *scratch;
};

static inline int flight_numbers(const Course *course) { return course->states + 2 * course->primary; }
static inline real *flight_slopes(const Course *course, const Flight *flight) {
  return flight->y + course->states;
}

/* Gives a course, whose members up to `constants` are set, the jet of a program. */
void course_use_program(Course *course, const Program *program, int lanes) TYPED(course_use_program);

/* Flies each to its end, as many at a time as the jet has lanes. Members up to `level` must be set and the
 * rest zero. */
void fly_all(const Course *course, Flight *const *flights, int count) TYPED(fly_all);

static inline void fly(const Course *course, Flight *flight) { fly_all(course, &flight, 1); }

/* Whether it got to `to` or to an event; otherwise sets the message. */
Status flight_status(Context *context, const Flight *flight) TYPED(flight_status);

#endif
