/* A host's own kernels, and reading solutions without Lua. */
#include "host.h"

/* h[i] = (rate (i + 1))^2 u[i], of which `data` points to the size. */
static int first_order(void *data, double x, const double *u, const double *p, double *h) {
  (void)x;
  for (int i = 0; i < *(const int *)data; i++) h[i] = pow(p[0] * (i + 1), 2) * u[i];
  return p[1] == 0 ? 0 : (int)p[1];
}

static void register_kernels(lua_State *L) {
  static int sizes[] = {1, 2};
  char name[] = "single", rate[] = "rate";
  const char *parameters[] = {rate, "fault", NULL};
  impasse_Kernel kernel = {name, sizes[0], parameters, first_order, &sizes[0]};
  EXPECT(impasse_register_kernel(L, &kernel) == NULL);
  EXPECT(strstr(impasse_register_kernel(L, &kernel), "already"));
  EXPECT(!impasse_register_kernel(L, &(impasse_Kernel){"pair", 2, parameters, first_order, &sizes[1]}));
  EXPECT(impasse_register_kernel(L, &(impasse_Kernel){"bratu", 1, NULL, first_order, NULL}));
  EXPECT(impasse_register_kernel(L, &(impasse_Kernel){"empty", 0, NULL, first_order, NULL}));
  EXPECT(impasse_register_kernel(L, &(impasse_Kernel){"idle", 1, NULL, NULL, NULL}));
  EXPECT(lua_gettop(L) == 0);
  name[0] = rate[0] = '?'; /* they have been copied */
}

static void use_kernels(lua_State *L) {
  RUN(L, "local eq = impasse.lane_emden { m = 2, h = 'single', params = { fault = 0 } }\n"
         "local function shoot(params, digits)\n"
         "  return eq:shoot { to = 1, target = { u = 1 }, params = params, digits = digits }\n"
         "end\n"
         "local sol = assert(shoot { rate = 2 })\n"
         "near(sol.first.u, centre(2))\n"
         "assert(sol.stats.fallback and sol:error() < 1e-6)\n"
         "near(eq:sweep { grid = { rate = { 1, 3 } }, to = 1, target = { u = 1 } }[2].first.u, centre(3))\n"
         "fails('precision', shoot({ rate = 2 }, 30))\n"
         "return select(2, pcall(shoot, {})), select(2, pcall(shoot, { rate = 1, fault = 7 }))");
  EXPECT(strstr(lua_tostring(L, 1), "parameter 'rate'"));
  EXPECT(strstr(lua_tostring(L, 2), "\"single\" failed with the result 7"));
  lua_settop(L, 0);
}

static void read_solution(lua_State *L) {
  RUN(L, "local eq = impasse.lane_emden { m = 2, h = 'pair', params = { rate = 1.5, fault = 0 } }\n"
         "local closed <close> = star:integrate { u = 1, to = 1 }\n"
         "return eq:shoot { to = 1, target = { u = { 1, 1 } } }, eq, closed");
  const impasse_Solution *solution = impasse_to_solution(L, 1);
  EXPECT(solution && !impasse_to_solution(L, 2) && !impasse_to_solution(L, 3) && !impasse_to_solution(L, 4));
  double values[4];
  EXPECT(impasse_value_count(solution) == 4);
  EXPECT(impasse_first(solution, values) == 0 && is_near(values[1], 3 / sinh(3)));
  EXPECT(impasse_last(solution, values) == 1 && is_near(values[2], 1.5 / tanh(1.5) - 1));
  EXPECT(impasse_evaluate(solution, 0.5, values) && is_near(values[1], 2 * sinh(1.5) / sinh(3)));
  EXPECT(!impasse_evaluate(solution, 1.5, values) && !impasse_evaluate(solution, NAN, values));
  EXPECT(impasse_parameter(solution, "rate") == 1.5 && isnan(impasse_parameter(solution, "k")));
}

int main(void) {
  lua_State *L = luaL_newstate();
  EXPECT(!impasse_instance(L));
  EXPECT(impasse_register_kernel(L, &(impasse_Kernel){"early", 1, NULL, first_order, NULL}));
  register_kernels(furnish(L));
  use_kernels(L);
  read_solution(L);
  lua_close(L);
  return 0;
}
