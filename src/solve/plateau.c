#include "solve/plateau.h"

enum { ORDER_BITS = 64 }; /* the reaction's order is measured over so many octaves */

static bool may_have_plateau(const Task *task) {
  return task->n == 2 && task->size == 1 && !is_implicit(&task->system) && task->unknown_count == 1 &&
         task->unknowns->index == task->near.values && is_zero(task->numbers[task->near.values + 1]);
}

static real acceleration(const Task *task, real x, real u) {
  real y[2] = {working(task->context, u), num(0)}, rates[2];
  values_at(&task->system, TABLE_RATES, (Point){x, y, task->numbers}, rates);
  return rates[1];
}

static real inner_point(const Task *task) {
  real to = task->numbers[task->to];
  return is_finite(to) ? midpoint(task->from, to) : add(task->from, num(task->direction));
}

real equilibrium_near(const Task *task, real u) {
  enum { STEPS = 4 };
  static const double near = 1e-5;
  if (!may_have_plateau(task)) return num(NAN);
  real y[2] = {u, num(0)}, jacobian[4], x = inner_point(task), elsewhere = midpoint(x, task->from);
  for (int k = 0; k < STEPS + task->context->bits / 256; k++) {
    jacobian_at(&task->system, TABLE_RATES, (Point){x, y, task->numbers}, 0, jacobian);
    y[0] = sub(y[0], quo(acceleration(task, x, y[0]), jacobian[2]));
  }
  bool stays =
      at_most(mag(acceleration(task, elsewhere, y[0])), mul(task->system.noise, mag(mul(jacobian[2], u))));
  return stays && less(distance(y[0], u), scaled(mag(u), near)) ? y[0] : num(NAN);
}

/* So small that only the leading power of the rate counts, and so large that its powers below the first are
 * floats. */
static real trace_amount(const Task *task) {
  return working(task->context, scaled(two_to(-400 - 4 * task->context->bits), task->plateau.side));
}

/* The n of u'' = k u^n near 0. */
static real reaction_order(const Task *task, real x) {
  real u = trace_amount(task), spread = working(task->context, two_to(ORDER_BITS));
  return quo(apply(FUNCTION_LOG, quo(acceleration(task, x, mul(u, spread)), acceleration(task, x, u))),
             apply(FUNCTION_LOG, spread));
}

bool plateau_task(Task *plateau, const Task *task, real level, int side) {
  static const double linear = 1 - 1e-9;
  if (!may_have_plateau(task) || !side) return false;
  *plateau = *task;
  plateau->plateau = (Plateau){level, side, false};
  plateau->unknowns = NEW(task->context, Unknown, 1);
  *plateau->unknowns = (Unknown){task->delay, NULL, false, num(-INFINITY), num(INFINITY)};
  if (!is_zero(level)) return true;
  real x = inner_point(task);
  plateau->plateau.is_dead = dbl(reaction_order(plateau, x)) < linear;
  /* Wide numbers do not underflow. */
  return sign_of(acceleration(task, x, trace_amount(plateau))) == side &&
         (plateau->plateau.is_dead || !IS_WIDE);
}

const real *plateau_states(const Task *task) {
  real *y = NEW(task->context, real, 2);
  y[0] = task->plateau.level;
  return y;
}

/* u = c t^e with e = 2 / (1 - n) balances u'' = k u^n. The other terms shift the edge by about t^2. */
static bool leave_as_power(const Task *task, Shot *shot, real edge) {
  Flight *flight = &shot->flight;
  real order = reaction_order(task, edge), inverse = quo(num(1), sub(num(1), order)), e = scaled(inverse, 2);
  real u = trace_amount(task),
       k = quo(mag(acceleration(task, edge, u)), mul(power(mag(u), order), mul(e, sub(e, num(1)))));
  real room = smaller(distance(edge, task->from), distance(flight->to, edge));
  real t = mul(room, scaled(square_root(grade_tol(task, shot->grade)), 0.125));
  t = larger(larger(t, mul(task->system.noise, mag(edge))),
             square_root(quo(power(scaled(tiny(), 0x1p80), sub(num(1), order)), k)));
  flight->x = add(edge, scaled(t, task->direction));
  flight->scale = t = sub(flight->x, edge);
  flight->y[0] = scaled(power(mul(k, mul(t, t)), inverse), task->plateau.side);
  flight->y[1] = quo(mul(e, flight->y[0]), t);
  if (flight->trajectory) {
    real *pairs =
        trajectory_add(task->context, flight->trajectory, (Shape){PIECE_POWERS, 2, edge, edge, t}, 2)->data;
    pairs[0] = e, pairs[1] = flight->y[0];
    pairs[2] = sub(e, num(1)), pairs[3] = flight->y[1];
  }
  return less(mag(t), room) && less(num(1), e);
}

/* Along the growing mode. From 0 it starts below all that a float can show; from another level it only serves
 * as a guess for multiple shooting. */
static bool leave_along_mode(const Task *task, Shot *shot, real edge) {
  static const double visible = 1e-4;
  Flight *flight = &shot->flight;
  real level = task->plateau.level, jacobian[4];
  real gap = scaled(is_zero(level) ? scaled(tiny(), 0x1p8) : scaled(mag(level), visible), task->plateau.side);
  flight->x = edge;
  flight->y[0] = add(level, gap);
  flight->y[1] = num(0);
  jacobian_at(&task->system, TABLE_RATES, (Point){edge, flight->y, shot->numbers}, 0, jacobian);
  real root = square_root(add(mul(jacobian[3], jacobian[3]), scaled(jacobian[2], 4)));
  real rate = quo(scaled(jacobian[2], 2), sub(scaled(root, task->direction), jacobian[3]));
  flight->y[1] = mul(rate, gap);
  flight->scale = smaller(mag(quo(num(1), rate)), distance(edge, task->from));
  return less(num(0), jacobian[2]);
}

bool leave_plateau(const Task *task, Shot *shot) {
  Flight *flight = &shot->flight;
  real edge = shot->numbers[task->delay], *tangent = flight->y + 2;
  if (sign_of(sub(edge, task->from)) != task->direction || sign_of(sub(flight->to, edge)) != task->direction)
    return false;
  if (flight->trajectory)
    trajectory_hold(task->context, flight->trajectory, task->from, plateau_states(task), 2);
  if (!(task->plateau.is_dead ? leave_as_power : leave_along_mode)(task, shot, edge)) return false;
  /* Moving the edge shifts the solution. */
  values_at(&task->system, TABLE_RATES, (Point){flight->x, flight->y, shot->numbers}, tangent);
  tangent[0] = neg(tangent[0]);
  tangent[1] = neg(tangent[1]);
  return all_finite(flight->y, 4);
}
