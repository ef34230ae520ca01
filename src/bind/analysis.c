/* sol:integral and sol:error, which go back to the request that the solution keeps. */
#include "bind/callback.h"
#include "bind/check.h"
#include "bind/formulas.h"
#include "bind/parts.h"
#include "bind/result.h"
#include "bind/trace.h"

/* A request with the snapshot's numbers, but no callbacks, tape or working memory yet. */
static void resume(Request *request, Call *call, const Result *result) {
  call_heed_cancel(call);
  *request = (Request){.call = call,
                       .definition = result->request.definition,
                       .problem = result->request.problem,
                       .parameters = result->request.parameters,
                       .start = result->request.start};
  request->problem.cache = NULL;
}

static Point probe_inside(const Request *request, const Result *result) {
  double first = impasse_first(result, NULL), *states = check_states_new(request);
  double x = first + (1 - CHECKED_FRACTION) * (solution_visible_end(result->solution) - first);
  double *parameters = CALL_NEW(request->call, double, request->parameters.count);
  solution_doubles_at(result->solution, x, states);
  for (int i = 0; i < request->parameters.count; i++)
    parameters[i] = impasse_parameter(result, request->parameters.names[i]);
  return (Point){x, states, parameters};
}

static int integral(Call *call) {
  const Result *result = result_self(call->L, call->module);
  if (!lua_isfunction(call->L, 2)) misuse_value(call->L, 2, "integrand", "a function");
  Request request;
  resume(&request, call, result);
  request.definition.host_kernel = NULL;
  request.problem.equation.sides = (Formula){0};
  request.problem.target = (Target){0};
  request_add_callback(&request, ROLE_INTEGRAND, "integrand", 2, RETURNS_NUMBER);
  request.probe = probe_inside(&request, result);
  request_trace(&request);
  while (!request_holds_on(&request, result->solution)) continue;
  Formula integrand = formula_of(&request.callbacks[ROLE_INTEGRAND]);
  Output output = {.module = call->module, .digits = request.problem.digits};
  call_require(call, solution_integral(call->context, &request.problem, result->solution, &integrand,
                                       &output.numbers));
  push_number(call->L, output, 0);
  return 1;
}

static void restore_formulas(Request *request, const Result *result) {
  Call *call = request->call;
  tape_init_copy(&request->tape, &call->context->arena, &result->request.tape);
  if (request->tape.failure) call_starve(call, request->tape.failure);
  for (Role role = 0; result->request.fallback && role < ROLE_COUNT; role++) {
    request->callbacks[role] = result->request.callbacks[role];
    lua_getiuservalue(call->L, 1, SLOT_FUNCTIONS + role);
    if (request->callbacks[role].function) request->callbacks[role].function = lua_gettop(call->L);
  }
  request->intercepts_plain_calls = result->request.intercepts_plain_calls;
  request->problem.cache = call_cache(call, request->definition.serial);
  callbacks_prepare(request);
  formulas_link(request);
}

static int estimate_error(Call *call) {
  const Result *result = result_self(call->L, call->module);
  Request request;
  resume(&request, call, result);
  Output output = {.module = call->module, .digits = request.problem.digits};
  if (result->is_atom) {
    call_require(call, thomas_fermi_error(call->context, &result->atom, result->solution, &output.numbers));
  } else {
    restore_formulas(&request, result);
    call_require(call, solution_error(call->context, &request.problem, result->solution, &output.numbers));
  }
  push_number(call->L, output, 0);
  return 1;
}

void open_analysis(lua_State *L, Module *module) {
  static const Routine methods[] = {{"integral", integral}, {"error", estimate_error}, {NULL, NULL}};
  class_define_routines(L, module, CLASS_SOLUTION, methods);
  class_define_routines(L, module, CLASS_CURVE, methods);
}
