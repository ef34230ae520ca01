/* One trial solution with its tangents, and how far it misses the conditions. */
#ifndef IMPASSE_SOLVE_SHOT_H
#define IMPASSE_SOLVE_SHOT_H

#include "solve/unknowns.h"

typedef enum {
  SHOT_LOST,
  SHOT_SHORT, /* it ended early, and only the signs of its residuals mean anything */
  SHOT_LANDED
} Landing;

/* The conditions at a point, and their derivatives by the states there and by the unknowns directly. */
typedef struct {
  real *residuals, *by_state, *by_unknown;
  Flight far; /* with a regular target: from the far end to the point */
  Trajectory far_trajectory;
} Miss;

typedef struct {
  real *numbers;
  real *units; /* tangent j is the derivative by unknown j times units[j] */
  Grade grade;
  bool keeps; /* its trajectory */
  Flight flight;
  Trajectory trajectory;
  Landing landing;
  Miss miss;
  real *jacobian; /* of the residuals, in the units */
} Shot;

const Course *shot_course(Task *task, Grade grade) TYPED(shot_course);
/* For flights from inside the interval, whose tangents are those of the parameters and of all states. */
const Course *segment_course(Task *task, Grade grade) TYPED(segment_course);
/* With the task's numbers. */
Shot shot_new(const Task *task) TYPED(shot_new);
/* Where the flight from the near end stops. */
real shot_end(const Task *task, const real *numbers) TYPED(shot_end);

/* Makes the flight ready to go to `to`. False if there is no start. */
bool shot_launch(Task *task, Shot *shot, real to) TYPED(shot_launch);
/* Reads the flight that has ended. */
void shot_land(Task *task, Shot *shot) TYPED(shot_land);
/* Launches, flies and lands. */
void shot_fire(Task *task, Shot *shot) TYPED(shot_fire);
/* The same with a limit on crossings, unless that is 0, and on steps. */
void shot_fire_within(Task *task, Shot *shot, int crossings, long steps) TYPED(shot_fire_within);

/* The shot's miss for a flight that has ended. False if that is not finite. */
bool shot_measure(Task *task, Shot *shot, const Flight *flight) TYPED(shot_measure);

/* How often u crosses 0, counting on to the very end. The number rises by one at each eigenvalue. */
int shot_turns(const Task *task, const Shot *shot) TYPED(shot_turns);

/* The size of a vector of states, with derivatives weighted by powers of a length. An infinite slope does not
 * count. */
real state_norm(const Task *task, const real *y, real length) TYPED(state_norm);

/* Moves the end of a flight by `change` times its tangents, and puts it exactly on the target's values. */
void correct_end(const Task *task, Flight *flight, const real *numbers, const real *change, int columns,
                 real shift) TYPED(correct_end);
/* The solution of a shot that kept its trajectory, whose numbers have just been moved by `change` in the
 * units. `last` is the flight that reached the end, and has been corrected like the trajectory. */
Solution *shot_solution(Task *task, Shot *shot, const Flight *last, const real *change) TYPED(shot_solution);

#endif
