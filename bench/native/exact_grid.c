/* The biocatalyst grid to the last digit of a double, sharing no numerics with anything that is timed: fixed
 * Taylor steps in long double. With w = u / (1 + K u) and series about x0, the equation
 * x u'' + 2 u' = 9 phi2 x w gives (k+1)(k+2) (x0 u_(k+2) + u_(k+1)) = 9 phi2 (x0 w_k + w_(k-1)). */
#include "pellet.h"

/* The nearest singularity is more than 8 steps away for phi2 up to 49. */
enum { STEPS = 80, ORDER = 24 };

static void expand(long double *u, long double x, long double rate, long double K) {
  long double w[ORDER];
  for (int k = 0; k + 2 <= ORDER; k++) {
    long double sum = 0;
    for (int j = 0; j < k; j++) sum += w[j] * u[k - j];
    w[k] = (u[k] - K * sum) / (1 + K * u[0]);
    if (x == 0)
      u[k + 2] = rate * w[k] / ((k + 2) * (k + 3));
    else
      u[k + 2] = (rate * (x * w[k] + (k ? w[k - 1] : 0)) / ((k + 1) * (k + 2)) - u[k + 1]) / x;
  }
}

/* Returns log u(1) for u(0) = exp(z). */
static long double miss(long double z, double phi2, double K, long double *slope) {
  const long double h = 1.0L / STEPS;
  long double u[ORDER + 1] = {expl(z)};
  for (int step = 0; step < STEPS; step++) {
    expand(u, step * h, 9 * phi2, K);
    long double value = u[ORDER], derivative = 0;
    for (int k = ORDER - 1; k >= 0; k--) {
      derivative = derivative * h + value;
      value = value * h + u[k];
    }
    u[0] = value;
    u[1] = derivative;
  }
  *slope = u[1];
  return logl(u[0]);
}

static double surface_slope(double phi2, double K) {
  enum { MAX_SHOTS = 40 };
  const long double met = 1e-17L;
  long double slope, z = 0, residual = miss(z, phi2, K, &slope), step = -residual;
  for (int i = 0; i < MAX_SHOTS; i++) {
    long double next = miss(z += step, phi2, K, &slope);
    if (fabsl(next) < met) return (double)slope;
    step *= next / (residual - next);
    residual = next;
  }
  return NAN;
}

static int grid(lua_State *L) { return push_grid(L, surface_slope); }

int luaopen_bench_exact_grid(lua_State *L) {
  lua_pushcfunction(L, grid);
  return 1;
}
