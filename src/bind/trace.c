#include "bind/trace.h"

#include "bind/callback.h"
#include "bind/check.h"
#include "bind/formulas.h"
#include "bind/probe.h"
#include "solve/solver.h"

#include <math.h>

static void note_fallback(Request *request, const Callback *callback, const char *what, const char *detail) {
  if (request->fallback) return;
  char text[MESSAGE_BYTES];
  (void)snprintf(text, sizeof text, "'%s' %s%s", callback->key, what, detail);
  request->fallback = call_copy_text(request->call, text);
}

static void check_tape(const Request *request) {
  const Tape *tape = &request->tape;
  if (!tape->failure) return;
  if (tape->count < tape->limit) call_starve(request->call, tape->failure);
  call_refuse(request->call, fail(request->call->context, STATUS_LIMIT,
                                  "the callbacks take more than the limit of %d operations", tape->limit));
}

static bool is_symbolic(const Request *request, int number) {
  Traits traits = request->parameters.traits[number];
  return traits.is_free || (request->problem.digits && !(traits.is_integer && request->integers_stay_plain));
}

static void make_traced_table(Request *request, Trace *trace) {
  Call *call = request->call;
  const Parameters *parameters = &request->parameters;
  bool has_symbols = false;
  for (int i = 0; i < parameters->count; i++) {
    has_symbols |= is_symbolic(request, i);
    trace->has_free_parameters |= parameters->traits[i].is_free;
  }
  request->traced_table = request->plain_table;
  if (!has_symbols || !request->plain_table) return;
  luaL_checkstack(call->L, 2 * LUA_MINSTACK, NULL);
  push_parameter_table(call, parameters->count);
  request->traced_table = lua_gettop(call->L);
  call->trace = trace;
  for (int i = 0; i < parameters->count; i++) {
    Node node = is_symbolic(request, i) ? parameter_node(request, i) : NO_NODE;
    check_tape(request);
    if (node == NO_NODE)
      push_given_parameter(call->L, parameters, i);
    else
      push_symbol(call->L, call->module, node);
    lua_setfield(call->L, -2, parameters->names[i]);
  }
  call->trace = NULL;
}

/* Gives up on a callback's tape. With `digits` that is the end, so first its integer parameters are tried as
 * plain numbers, which it may want to count with or to compare. */
static void give_up(Request *request, Callback *callback, const char *what, const char *detail) {
  if (request->problem.digits && !request->integers_stay_plain) {
    request->integers_stay_plain = true;
    return;
  }
  callback->is_opaque = true;
  note_fallback(request, callback, what, detail);
}

/* False if the way of recording has been changed, so that it has to begin again. */
static bool record_callback(Request *request, Role role, Trace *trace) {
  lua_State *L = request->call->L;
  Callback *callback = &request->callbacks[role];
  bool *intercepts = &request->definition.uses_math;
  trace->probe = callback_point(request, role, request->probe);
  trace->valued = 0;
  trace->compared = false;
  bool succeeded = callback_try_symbols(callback, trace, *intercepts);
  check_tape(request);
  callback->branches = trace->compared;
  /* Lua's math functions fail on symbols, apart from min and max, which compare them. */
  if (succeeded && (*intercepts || !trace->compared)) return true;
  if (*intercepts)
    give_up(request, callback, "could not be traced: ",
            lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "it raised an error");
  *intercepts = true;
  lua_pop(L, succeeded ? 0 : 1);
  return false;
}

/* Each try starts from an empty tape, so that the result does not depend on the tries before it. */
static bool record(Request *request) {
  Call *call = request->call;
  Trace trace = {.tape = &request->tape, .serial = ++call->module->serial};
  tape_init(&request->tape, &call->context->arena, MAX_TRACED_NODES);
  check_tape(request);
  request->checked = NULL;
  make_traced_table(request, &trace);
  for (Role role = 0; role < ROLE_COUNT; role++) {
    Callback *callback = &request->callbacks[role];
    if (!callback->key || callback->is_opaque) continue;
    callback->nodes = CALL_NEW(call, Node, callback_capacity(callback));
    if (!callback->function)
      record_kernel(request);
    else if (!record_callback(request, role, &trace))
      return false;
  }
  if (request->object) request->object->uses_math = trace.intercepted;
  request->intercepts_plain_calls = call->met_real;
  return true;
}

/* The solvers have to know how many residuals there are, and with `digits` they would never call it, so that
 * its own errors would not be seen. */
static void try_opaque(Request *request, Role role) {
  Callback *callback = &request->callbacks[role];
  if (callback->count && !request->problem.digits) return;
  double *values = CALL_NEW(request->call, double, callback_capacity(callback));
  if (!callback_try_numbers(callback, callback_point(request, role, request->probe), values))
    raise_top(request->call->L);
}

static void complete(Request *request) {
  for (Role role = 0; role < ROLE_COUNT; role++) {
    const Callback *callback = &request->callbacks[role];
    if (callback->is_opaque && callback->function) try_opaque(request, role);
    if (callback->branches)
      note_fallback(request, callback,
                    "branches on its arguments: math.min, math.max and math.abs can be traced", "");
  }
  formulas_assemble(request);
  check_tape(request);
  if (request->fallback && request->problem.digits)
    call_refuse(request->call,
                fail(request->call->context, STATUS_PRECISION,
                     "'digits' needs callbacks that can be traced, but %s", request->fallback));
}

static bool holds(Request *request, Roles roles, Point point) {
  Callback *callback = roles ? find_mismatch(request, roles, point) : NULL;
  if (callback)
    give_up(request, callback, "gives other values for numbers than for symbols: ",
            "it may test an argument with == or use one as a key");
  return !callback;
}

static Roles recorded_roles(const Request *request) {
  Roles roles = traced_roles(request);
  for (Role role = 0; role < ROLE_COUNT; role++)
    if (request->callbacks[role].branches && !request->callbacks[role].is_opaque) roles |= 1U << role;
  return roles;
}

static void retrace(Request *request) {
  while (!record(request) || !holds(request, recorded_roles(request) & INNER_ROLES, request->probe)) continue;
  complete(request);
  request->checked = NULL; /* the tape has grown */
}

void request_trace(Request *request) {
  callbacks_prepare(request);
  if (request->plain_table && !request->probe.states) request->probe = probe_beside_start(request);
  if (request->definition.host_kernel && request->callbacks[ROLE_F].key) {
    request->callbacks[ROLE_F].is_opaque = true;
    note_fallback(request, &request->callbacks[ROLE_F], "is a kernel in C", "");
  }
  retrace(request);
}

bool request_holds_at(Request *request, const double *states) {
  Roles roles = traced_roles(request) & INNER_ROLES;
  if (holds(request, roles, (Point){request->problem.from.value, states, request->probe.parameters}))
    return true;
  retrace(request);
  return false;
}

static void copy_doubles(double *values, Numbers numbers, int first, int count) {
  for (int i = 0; i < count && first + i < numbers.count; i++) values[i] = numbers_double(numbers, first + i);
}

/* The ends are left out for all but the target: a callback may treat a singular point as a special case. A
 * dead core is checked by itself, since u == 0 holds all through it. */
static bool holds_along(Request *request, Roles roles, const Solution *solution) {
  double *states = check_states_new(request);
  double *parameters = CALL_NEW(request->call, double, request->parameters.count);
  copy_doubles(parameters, solution_part(solution, PART_PARAMETERS), 0, request->parameters.count);
  Numbers core = solution_part(solution, PART_DEAD_CORE);
  double from = numbers_double(solution_part(solution, PART_FIRST), 0);
  for (int i = 0; roles & INNER_ROLES && i <= core.count; i++) {
    double to = i < core.count ? numbers_double(core, i) : solution_visible_end(solution);
    double x = from + CHECKED_FRACTION * (to - from);
    if (x != from && solution_doubles_at(solution, x, states) &&
        !holds(request, roles & INNER_ROLES, (Point){x, states, parameters}))
      return false;
    from = to;
  }
  if (!(roles & END_ROLES)) return true;
  Numbers last = solution_part(solution, PART_LAST);
  copy_doubles(states, last, 1, solution->states);
  return holds(request, END_ROLES, (Point){numbers_double(last, 0), states, parameters});
}

/* Without a solution, all that is known of the end is where it is. */
static bool holds_at_end(Request *request, Roles roles) {
  Point point = request->probe;
  if (request->problem.to.presence == GIVEN) point.x = request->problem.to.value.value;
  return holds(request, roles & END_ROLES, point);
}

bool request_holds_on(Request *request, const Solution *solution) {
  Roles roles = traced_roles(request);
  if (!roles || (solution ? holds_along(request, roles, solution) : holds_at_end(request, roles)))
    return true;
  retrace(request);
  return false;
}

Status request_solve(Request *request, Solution **solution) {
  Call *call = request->call;
  Status status = STATUS_OK;
  request_trace(request);
  do {
    *solution = NULL;
    status = call_outcome(call, solve(call->context, &request->problem, solution));
  } while (status != STATUS_CANCELLED && !request_holds_on(request, *solution));
  return status;
}
