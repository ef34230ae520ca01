/* What the hand-written peers share: u'' + (2/x) u' = a u / (b + c u) on [0, 1] with
 * alpha u(1) + beta u'(1) = gamma, a series start, and secant shooting on log u(0). */
#ifndef IMPASSE_BENCH_PELLET_H
#define IMPASSE_BENCH_PELLET_H

#include <lauxlib.h>
#include <math.h>

typedef struct {
  double a, b, c, alpha, beta, gamma;
} Pellet;

static inline Pellet biocatalyst(double phi2, double K) { return (Pellet){9 * phi2, 1, K, 1, 0, 1}; }

static inline void pellet_slopes(const Pellet *p, double x, const double *y, double *dy) {
  dy[0] = y[1];
  dy[1] = p->a * y[0] / (p->b + p->c * y[0]) - 2 * y[1] / x;
}

/* Sets u and u' from the series up to x^6, at the x returned. With k^2 = h(u0) / u0 the first term left out
 * is about (k x)^8 / 9!, which is 5e-15 at k x = 0.08. */
static inline double series_start(const Pellet *p, double u0, double *y) {
  double inverse = 1 / (p->b + p->c * u0);
  double h = p->a * u0 * inverse, dh = p->a * p->b * inverse * inverse, ddh = -2 * p->c * dh * inverse;
  double u2 = h / 6, u4 = dh * u2 / 20, u6 = (dh * u4 + ddh * u2 * u2 / 2) / 42;
  double x = fmin(0.08 / sqrt(p->a * inverse), 0.5), xx = x * x;
  y[0] = u0 + xx * (u2 + xx * (u4 + xx * u6));
  y[1] = x * (2 * u2 + xx * (4 * u4 + xx * 6 * u6));
  return x;
}

/* Carries y from x to 1. Returns 0 on success. */
typedef int Shot(void *solver, double x, double *y);

/* Returns u(0) and leaves u(1) and u'(1) in y. The residual is a logarithm too: it is then linear with slope
 * 1 wherever the kinetics are, which gives the first step. */
static inline double secant_shooting(const Pellet *p, Shot *shot, void *solver, double tol, double *y) {
  enum { MAX_SHOTS = 30 };
  double z = log(0.5), last_z = 0, last_residual = 0;
  for (int i = 0;; i++) {
    if (shot(solver, series_start(p, exp(z), y), y)) return y[0] = y[1] = NAN;
    double residual = log((p->alpha * y[0] + p->beta * y[1]) / p->gamma);
    if (fabs(residual) < tol || i == MAX_SHOTS || residual == last_residual) return exp(z);
    double step = i ? -residual * (z - last_z) / (residual - last_residual) : -residual;
    last_z = z;
    last_residual = residual;
    z = fmin(z + step, 0);
  }
}

/* Pushes the array of u'(1) over the grid whose axes K and phi2 are arguments 1 and 2, in a sweep's order. */
static inline int push_grid(lua_State *L, double (*surface_slope)(double phi2, double K)) {
  int rows = (int)luaL_len(L, 1), columns = (int)luaL_len(L, 2);
  lua_createtable(L, rows * columns, 0);
  for (int i = 0; i < rows * columns; i++) {
    lua_rawgeti(L, 1, i / columns + 1);
    lua_rawgeti(L, 2, i % columns + 1);
    double slope = surface_slope(lua_tonumber(L, -1), lua_tonumber(L, -2));
    lua_pop(L, 2);
    lua_pushnumber(L, slope);
    lua_rawseti(L, -2, i + 1);
  }
  return 1;
}

#endif
