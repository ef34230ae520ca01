#include "bind/request.h"

#include "bind/target.h"

#include <limits.h>
#include <math.h>

void request_add_callback(Request *request, Role role, const char *key, int index, Returns returns) {
  const Definition *definition = &request->definition;
  bool is_side = role <= ROLE_G;
  Shape arguments = is_side ? equation_shape(definition) : subject_shape(definition);
  if (is_side && definition->kind == KIND_LANE_EMDEN) arguments.derivatives = 1;
  request->callbacks[role] = (Callback){.key = key,
                                        .function = index,
                                        .arguments = arguments,
                                        .returns = returns,
                                        .count = is_side ? definition->size : returns != RETURNS_ANY};
}

static int push_slot(lua_State *L, int index, int slot) {
  return lua_getiuservalue(L, index, slot) == LUA_TNIL ? 0 : lua_gettop(L);
}

void request_begin(Request *request, Call *call, int index) {
  static const char *const keys[] = {
      [KIND_LANE_EMDEN] = "h", [KIND_ODE] = "f", [KIND_IMPLICIT] = "F", [KIND_FIELD] = "f"};
  lua_State *L = call->L;
  Definition *definition = lua_touserdata(L, index);
  call_heed_cancel(call);
  luaL_checkstack(L, 2 * LUA_MINSTACK, NULL);
  *request = (Request){.call = call, .definition = *definition, .object = definition};
  Problem *problem = &request->problem;
  problem->equation = (Equation){.form = definition->kind == KIND_IMPLICIT ? FORM_IMPLICIT : FORM_QUASILINEAR,
                                 .order = definition->order,
                                 .size = definition->size,
                                 .is_system = definition->is_system};
  problem->as_field = definition->as_field;
  problem->cache = call_cache(call, definition->serial);
  problem->start = request->start = CALL_NEW(call, Quantity, problem_states(problem));
  request_add_callback(request, ROLE_F, keys[definition->kind], push_slot(L, index, SLOT_F),
                       definition->is_system ? RETURNS_ARRAY : RETURNS_NUMBER);
  int g = push_slot(L, index, SLOT_G);
  if (g)
    request_add_callback(request, ROLE_G, "g", g, definition->is_system ? RETURNS_EITHER : RETURNS_NUMBER);
}

void request_begin_method(Request *request, Call *call, KeySet keys, Options *options) {
  const Definition *definition = object_self(call->L, call->module, CLASS_EQUATION);
  options_read_argument(call, 2, keys | derivative_keys(equation_shape(definition).derivatives), options);
  request_begin(request, call, 1);
}

void request_read_parameters(Request *request, const Options *options, int owner) {
  Call *call = request->call;
  if (options->at[KEY_PARAMS]) parameters_read(call, &request->parameters, options->at[KEY_PARAMS]);
  lua_getiuservalue(call->L, owner, SLOT_DEFAULTS);
  parameters_read(call, &request->parameters, lua_gettop(call->L));
}

static Method read_method(Call *call, const Options *options) {
  const char *names[METHOD_COUNT];
  for (Method method = 0; method < METHOD_COUNT; method++) names[method] = method_name(method);
  return (Method)option_choice(call, options, KEY_METHOD, names, METHOD_COUNT, METHOD_AUTOMATIC);
}

void request_read_accuracy(Request *request, const Options *options) {
  Call *call = request->call;
  lua_State *L = call->L;
  Problem *problem = &request->problem;
  if (options->at[KEY_TOL] && options->at[KEY_DIGITS]) misuse(L, "give either 'tol' or 'digits', not both");
  problem->tol = option_positive(call, options, KEY_TOL);
  if (problem->tol >= 1) misuse_value(L, options->at[KEY_TOL], "tol", "below 1");
  problem->digits = option_digits(call, options);
  if (options->at[KEY_METHOD]) problem->method = read_method(call, options);
  if (options->at[KEY_MAX_STEPS])
    problem->max_steps = (long)read_integer(L, options->at[KEY_MAX_STEPS], "max_steps", 1, LONG_MAX);
  long cap = call->module->caps.steps;
  if (cap > 0 && cap < (problem->max_steps ? problem->max_steps : DEFAULT_MAX_STEPS))
    problem->max_steps = cap;
}

void request_read_to(Request *request, int index) {
  Call *call = request->call;
  Name name = {"to", 0};
  request->problem.to = object_test(call->L, call->module, index, CLASS_UNKNOWN)
                            ? read_quantity(call, index, name)
                            : (Quantity){.presence = GIVEN, .value = read_literal(call, index, name)};
}

void request_read_end(Request *request, const Options *options) {
  lua_State *L = request->call->L;
  int stop = options->at[KEY_STOP];
  if (options->at[KEY_TO]) request_read_to(request, options->at[KEY_TO]);
  if (!stop) return;
  if (lua_isfunction(L, stop))
    request_add_callback(request, ROLE_STOP, "stop", stop, RETURNS_NUMBER);
  else if (lua_type(L, stop) == LUA_TSTRING && strcmp(lua_tostring(L, stop), "zero") == 0)
    request->stops_at_zero = true;
  else
    misuse_value(L, stop, "stop", "\"zero\" or a function");
}

void request_read_derivative(Request *request, int derivative, int index) {
  Call *call = request->call;
  const Definition *definition = &request->definition;
  const char *key = key_name(KEY_U + derivative);
  Quantity *start = request->start + derivative * definition->size;
  if (definition->is_system && !object_test(call->L, call->module, index, CLASS_UNKNOWN)) {
    read_quantities(call, index, key, definition->size, start);
    return;
  }
  start[0] = read_quantity(call, index, (Name){key, 0});
  for (int i = 1; i < definition->size; i++) start[i] = start[0];
}

void request_read_start(Request *request, const Options *options) {
  const Definition *definition = &request->definition;
  Problem *problem = &request->problem;
  if (options->at[KEY_FROM])
    problem->from = read_finite(request->call, options->at[KEY_FROM], (Name){"from", 0});
  /* In a slab it is symmetry, not regularity, that makes u'(0) vanish. */
  if (definition->kind == KIND_LANE_EMDEN && definition->m.value == 0 && problem->from.value == 0)
    for (int i = 0; i < definition->size; i++) request->start[definition->size + i].presence = GIVEN;
  for (int k = 0; k < equation_shape(definition).derivatives; k++)
    if (options->at[KEY_U + k]) request_read_derivative(request, k, options->at[KEY_U + k]);
}

static void read_amplitudes(Request *request, int index) {
  Call *call = request->call;
  Problem *problem = &request->problem;
  bool is_array = lua_istable(call->L, index);
  lua_Unsigned count = is_array ? lua_rawlen(call->L, index) : 1;
  if (count < 1 || count > (lua_Unsigned)problem_states(problem))
    misuse_value(call->L, index, "amplitude", "a number, or an array of one for each open power");
  Quantity *amplitudes = CALL_NEW(call, Quantity, count);
  if (is_array)
    read_quantities(call, index, "amplitude", (int)count, amplitudes);
  else
    amplitudes[0] = read_quantity(call, index, (Name){"amplitude", 0});
  problem->amplitudes = amplitudes;
  problem->amplitude_count = (int)count;
}

void request_read_seed_options(Request *request, const Options *options) {
  request->problem.seed =
      (SeedOptions){option_integer(request->call, options, KEY_ORDER, 1, MAX_SEED_ORDER, 0),
                    option_positive(request->call, options, KEY_EPSILON)};
}

static void read_shooting(Request *request, const Options *options) {
  static const char *const roots[] = {
      [ROOT_NEWTON] = "newton", [ROOT_STEFFENSEN] = "steffensen", [ROOT_BISECTION] = "bisection"};
  Problem *problem = &request->problem;
  request_read_target(request, options->at[KEY_TARGET]);
  problem->root =
      (RootMethod)option_choice(request->call, options, KEY_ROOT, roots, ROOT_BISECTION + 1, ROOT_NEWTON);
  problem->has_nodes = options->at[KEY_NODES];
  problem->nodes = option_integer(request->call, options, KEY_NODES, 0, INT_MAX, 0);
}

void request_read_problem(Request *request, const Options *options) {
  Call *call = request->call;
  request_read_parameters(request, options, 1);
  request_read_accuracy(request, options);
  request_read_start(request, options);
  request_read_end(request, options);
  if (!request->problem.to.presence && !options->at[KEY_STOP])
    misuse(call->L, "'%s' needs the key 'to', or a 'stop'", call->routine->name);
  request->problem.branch = option_integer(call, options, KEY_BRANCH, 1, INT_MAX, 0);
  if (options->at[KEY_AMPLITUDE]) read_amplitudes(request, options->at[KEY_AMPLITUDE]);
  if (options->at[KEY_SEED]) {
    Options seed;
    options_read(call, options->at[KEY_SEED], KEY(ORDER) | KEY(EPSILON), "seed", &seed);
    request_read_seed_options(request, &seed);
  }
  if (options->at[KEY_TARGET])
    read_shooting(request, options);
  else if (options->at[KEY_ROOT] || options->at[KEY_NODES])
    misuse(call->L, "'%s' needs a 'target'", options->at[KEY_ROOT] ? "root" : "nodes");
  else
    request_forbid_unknowns(request);
}

static void forbid_unknown(const Request *request, Quantity quantity, const char *name) {
  if (quantity.presence == UNKNOWN)
    misuse(request->call->L, "'%s' cannot be unknown here: only shooting for a 'target' finds unknowns",
           name);
}

void request_forbid_unknowns(const Request *request) {
  const Problem *problem = &request->problem;
  Shape shape = subject_shape(&request->definition);
  forbid_unknown(request, problem->to, "to");
  for (int i = 0; i < shape_states(shape); i++)
    forbid_unknown(request, request->start[i], key_name(shape.is_curve ? KEY_Y : KEY_U + i / shape.size));
  for (int i = 0; i < problem->amplitude_count; i++)
    forbid_unknown(request, problem->amplitudes[i], "amplitude");
  for (int i = 0; i < request->parameters.count; i++)
    forbid_unknown(request, request->parameters.quantities[i], request->parameters.names[i]);
}
