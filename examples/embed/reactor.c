/* A packed-bed reactor that asks a user's script how well the catalyst pellets work.
 *
 * Along the bed the concentration falls as dc/dz = -eta(c) r(c). The host knows the rate r and offers it to
 * the script as the kernel "reaction". The script returns a function that solves the pellet for a given c,
 * and the host reads the effectiveness factor eta from that solution.
 *
 *     cc reactor.c $(pkg-config --cflags --libs impasse lua5.4) -o reactor && ./reactor pellet.lua
 */
#ifdef __cplusplus
#include <lua.hpp>
#else
#include <lauxlib.h>
#include <lualib.h>
#endif

#include <impasse.h>
#include <stdio.h>
#include <stdlib.h>

enum { STEPS = 40, STEPS_PER_LINE = 4 };

static const double BED_LENGTH = 10, SATURATION = 2;

static double rate(double c) { return c / (1 + SATURATION * c); }

/* h = phi2 r(u), where phi2 is the square of the Thiele modulus. */
static int reaction(void *data, double x, const double *u, const double *p, double *h) {
  (void)data, (void)x;
  h[0] = p[0] * rate(u[0]);
  return 0;
}

static void quit(const char *why) {
  (void)fprintf(stderr, "reactor: %s\n", why ? why : "the script gave no solution");
  exit(EXIT_FAILURE);
}

/* Leaves the script's function on the stack. */
static lua_State *load_script(const char *path) {
  static const char *const parameters[] = {"phi2", NULL};
  const impasse_Kernel kernel = {"reaction", 1, parameters, reaction, NULL};
  const impasse_Caps caps = {10000, 1, 50, (size_t)16 << 20};
  lua_State *L = luaL_newstate();
  if (!L) quit("not enough memory");
  luaL_requiref(L, LUA_GNAME, luaopen_base, 1);
  luaL_requiref(L, LUA_MATHLIBNAME, luaopen_math, 1);
  luaL_requiref(L, "impasse", luaopen_impasse, 1);
  lua_settop(L, 0);
  impasse_set_caps(impasse_instance(L), &caps);
  const char *refusal = impasse_register_kernel(L, &kernel);
  if (refusal) quit(refusal);
  if (luaL_loadfile(L, path) != LUA_OK || lua_pcall(L, 0, 1, 0) != LUA_OK) quit(lua_tostring(L, -1));
  return L;
}

/* The flux into a sphere, over what it would take up if the concentration were c throughout. */
static double effectiveness(lua_State *L, double c) {
  lua_pushvalue(L, 1);
  lua_pushnumber(L, c);
  if (lua_pcall(L, 1, 2, 0) != LUA_OK) quit(lua_tostring(L, -1));
  const impasse_Solution *pellet = impasse_to_solution(L, -2);
  if (!pellet || impasse_value_count(pellet) != 2) quit(lua_tostring(L, -1));
  double surface[2];
  impasse_last(pellet, surface);
  double eta = 3 * surface[1] / (impasse_parameter(pellet, "phi2") * rate(c));
  lua_pop(L, 2);
  return eta;
}

int main(int argc, char **argv) {
  lua_State *L = load_script(argc > 1 ? argv[1] : "pellet.lua");
  double c = 1, dz = BED_LENGTH / STEPS;
  printf("%6s %10s %10s\n", "z", "c", "eta");
  for (int step = 0; step <= STEPS; step++) {
    double eta = effectiveness(L, c), halfway = c - dz / 2 * eta * rate(c);
    if (step % STEPS_PER_LINE == 0) printf("%6.2f %10.6f %10.6f\n", step * dz, c, eta);
    c -= dz * effectiveness(L, halfway) * rate(halfway);
  }
  lua_close(L);
  return 0;
}
