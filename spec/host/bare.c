/* A state with only the base and math libraries solves on the fast path, and gains nothing that it lacked. */
#include "host.h"

int main(void) {
  lua_State *L = new_state();
  RUN(L, "local exp = math.exp\n"
         "local eq = impasse.ode { order = 1, f = function(_, u) return exp(-u) end }\n"
         "local sol = assert(eq:integrate { u = 0, to = 1 })\n"
         "near(sol.last.u, math.log(2))\n"
         "assert(sol.stats.method == 'taylor' and #sol:sample(5) == 5 and #tostring(sol) > 0)\n"
         "fails('io', sol:write_csv 'never.csv')\n"
         "fails('io', sol:plot { file = 'never.svg' })\n"
         "assert(not (io or os or debug or package or string or table or coroutine))\n"
         "assert(getmetatable '' == nil and type(getmetatable(sol)) == 'string')");
  lua_getfield(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
  int libraries = 0;
  for (lua_pushnil(L); lua_next(L, -2); lua_pop(L, 1)) libraries++;
  EXPECT(libraries == 3);
  lua_close(L);
  return 0;
}
