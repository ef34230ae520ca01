/* With M a bound for |p''|, p stays positive as long as the parabola p + p' s - M s^2 / 2 does. Marching from
 * one such parabola's zero to the next skips no zero of p, and converges quadratically to a simple one. */
#include "flow/zero.h"

#include "flow/trajectory.h"

enum {
  MAX_MARCHES = 40,
  FLAT_DROP = 64, /* a double zero is as flat as 1 / FLAT_SLOPE once it has dropped by this factor */
  FLAT_SLOPE = 4
};

typedef struct {
  real value, slope, half_curvature;
} Local;

static Local local_at(const real *c, int order, real t) {
  Local p = {c[order], num(0), num(0)};
  for (int k = order - 1; k >= 0; k--) {
    p.half_curvature = add(mul(p.half_curvature, t), p.slope);
    p.slope = add(mul(p.slope, t), p.value);
    p.value = add(mul(p.value, t), c[k]);
  }
  return p;
}

/* A double zero is a simple zero of the slope, and so can be located to full precision. At a zero of higher
 * order Newton's steps do not shrink quickly. */
static Zero touch_near(const Context *context, const real *c, int order, real t, real end, real noise) {
  real at = t, previous = num(INFINITY), close = square_root(epsilon(context));
  for (bool settled = false; !settled;) {
    Local p = local_at(c, order, at);
    real step = quo(p.slope, scaled(p.half_curvature, 2));
    at = sub(at, step);
    if (!less(mag(step), scaled(previous, 0.25)) || less(at, t) || less(end, at)) return (Zero){ZERO_NEAR, t};
    settled = at_most(previous, mul(close, at)) || is_zero(step);
    previous = mag(step);
  }
  return at_most(mag(polynomial_at(c, order, 1, at)), noise) ? (Zero){ZERO_FOUND, at} : (Zero){ZERO_NEAR, t};
}

/* Of |p''| between 0 and end; odd and even terms side by side. */
static real curvature_bound(const real *c, int order, real end) {
  real square = mul(end, end), even = num(0), odd = num(0);
  for (int k = order & ~1; k >= 2; k -= 2) {
    even = add(mul(even, square), scaled(mag(c[k]), k * (k - 1)));
    if (k < order) odd = add(mul(odd, square), scaled(mag(c[k + 1]), k * (k + 1)));
  }
  return add(even, mul(odd, end));
}

Zero first_zero(const Context *context, const real *c, int order, real end, real noise) {
  Zero none = {ZERO_NONE, end};
  for (; order > 0 && is_zero(c[0]); order--) c++;
  real bound = curvature_bound(c, order, end), t = num(0), size = mag(c[0]),
       resolution = scaled(epsilon(context), 2);
  if (order == 0 || !is_finite(add(bound, size))) return none;
  real weight = quo(num(1), c[0]); /* p(0) = 1 keeps the squares in range */
  bound = quo(bound, size);
  Local p = {c[0], c[1], num(0)};
  for (int march = 0; march < MAX_MARCHES; march++) {
    real value = mul(p.value, weight), slope = mul(p.slope, weight);
    if (less(scaled(value, FLAT_DROP), num(1)) && less(scaled(mag(mul(slope, t)), FLAT_SLOPE), num(1)))
      return touch_near(context, c, order, t, end, noise);
    if (at_most(value, num(0))) return (Zero){ZERO_FOUND, sub(t, quo(value, slope))};
    real root = square_root(add(mul(slope, slope), scaled(mul(bound, value), 2)));
    real step = less(slope, num(0)) ? quo(scaled(value, 2), sub(root, slope)) : quo(add(root, slope), bound);
    t = add(t, step);
    if (!at_most(t, end)) return none;
    /* What is left after a step is about bound step^2 / |slope|. */
    if (at_most(mul(bound, mul(step, step)), mul(mul(resolution, t), neg(slope))))
      return (Zero){ZERO_FOUND, t};
    p.value = polynomial_with_slope(&p.slope, c, order, 1, t);
  }
  return (Zero){ZERO_NEAR, t};
}
