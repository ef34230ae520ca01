/* Shooting with SUNDIALS CVODE. The problem is not stiff, so it takes Adams' methods with fixed-point
 * iteration, and one solver serves all shots. */
#include "pellet.h"

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

static Pellet pellet;
static double tolerance;
static void *solver;
static N_Vector state;

static int slopes(double x, N_Vector y, N_Vector dy, void *unused) {
  (void)unused;
  pellet_slopes(&pellet, x, NV_DATA_S(y), NV_DATA_S(dy));
  return 0;
}

static int shot(void *cvode, double x, double *y) {
  N_VSetArrayPointer(y, state);
  CVodeReInit(cvode, x, state);
  CVodeSStolerances(cvode, tolerance, tolerance * y[0]);
  return CVode(cvode, 1, state, &x, CV_NORMAL) < 0;
}

static double surface_slope(double phi2, double K) {
  /* The steps change from shot to shot, which leaves this much noise in the residual. */
  const double noise = 30 * tolerance;
  double y[2];
  pellet = biocatalyst(phi2, K);
  secant_shooting(&pellet, shot, solver, noise, y);
  return y[1];
}

/* grid(K, phi2, tol) */
static int grid(lua_State *L) {
  tolerance = luaL_checknumber(L, 3);
  return push_grid(L, surface_slope);
}

int luaopen_bench_cvode(lua_State *L) {
  enum { MAX_STEPS = 100000 };
  static double first_values[2];
  SUNContext context;
  SUNContext_Create(NULL, &context);
  state = N_VMake_Serial(2, first_values, context);
  solver = CVodeCreate(CV_ADAMS, context);
  CVodeInit(solver, slopes, 0, state);
  CVodeSetNonlinearSolver(solver, SUNNonlinSol_FixedPoint(state, 0, context));
  CVodeSetMaxNumSteps(solver, MAX_STEPS);
  CVodeSetErrFile(solver, NULL);
  lua_pushcfunction(L, grid);
  return 1;
}
