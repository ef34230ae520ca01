/* What Lua cannot measure itself: wall time, and the memory that the process has taken from malloc. */
#include <lauxlib.h>
#include <malloc.h>
#include <time.h>

static int now(lua_State *L) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  lua_pushnumber(L, (double)time.tv_sec + 1e-9 * (double)time.tv_nsec);
  return 1;
}

static int heap_bytes(lua_State *L) {
  struct mallinfo2 heap = mallinfo2();
  lua_pushnumber(L, (double)(heap.uordblks + heap.hblkhd));
  return 1;
}

int luaopen_bench_probe(lua_State *L) {
  static const luaL_Reg functions[] = {{"now", now}, {"heap_bytes", heap_bytes}, {NULL, NULL}};
  luaL_newlib(L, functions);
  return 1;
}
