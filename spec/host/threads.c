/* Several states solve at once, and a state's allocator is called on its own thread only. */
#include "host.h"

#include <pthread.h>

enum { STATES = 4 };

typedef struct {
  Ledger ledger;
  pthread_t thread, self;
  double sum;
} Worker;

static void *allocate_on_own_thread(void *owner, void *block, size_t old_size, size_t new_size) {
  Worker *worker = owner;
  EXPECT(pthread_equal(worker->self, pthread_self()));
  return allocate(&worker->ledger, block, old_size, new_size);
}

static void *work(void *argument) {
  Worker *worker = argument;
  worker->self = pthread_self();
  lua_State *L = furnish(lua_newstate(allocate_on_own_thread, worker));
  RUN(L,
      "local traced = impasse.ode { order = 1, f = function(_, u) return math.exp(-u) end }\n"
      "local plain = impasse.ode { order = 1, f = function(_, u) return u > 0 and -u or 0 end }\n"
      "local axis, sum = {}, 0\n"
      "for i = 1, 300 do axis[i] = i / 50 end\n"
      "for round = 1, 5 do\n"
      "  near(assert(traced:integrate { u = 0, to = round }).last.u, math.log(1 + round))\n"
      "  near(assert(plain:integrate { u = 1, to = round }).last.u, math.exp(-round))\n"
      "  near(assert(star:integrate { u = 1, to = math.pi / 2, digits = 30 }).last.u:tonumber(), 2 / "
      "math.pi)\n"
      "  local rows = assert(pellet:sweep { grid = { k = axis }, to = 1, target = { u = 1 }, threads = 3 })\n"
      "  near(rows[100].first.u, centre(2))\n"
      "  for i = 1, #rows do sum = sum + rows[i].last.du end\n"
      "end\n"
      "return sum");
  worker->sum = lua_tonumber(L, -1);
  lua_close(L);
  EXPECT(worker->ledger.live == 0);
  return NULL;
}

int main(void) {
  Worker workers[STATES] = {0};
  for (int i = 0; i < STATES; i++) EXPECT(pthread_create(&workers[i].thread, NULL, work, &workers[i]) == 0);
  for (int i = 0; i < STATES; i++) pthread_join(workers[i].thread, NULL);
  for (int i = 1; i < STATES; i++) EXPECT(workers[i].sum == workers[0].sum);
  return 0;
}
