/* A Lane-Emden equation is the quasilinear one with g = x and f = x h - m u'. */
#include "bind/formulas.h"

#include "bind/callback.h"

Node parameter_node(Request *request, int number) {
  const Parameters *parameters = &request->parameters;
  return parameters->traits[number].is_free
             ? tape_parameter(&request->tape, number)
             : literal_node(&request->tape, parameters->quantities[number].value);
}

void record_kernel(Request *request) {
  const Kernel *kernel = request->definition.kernel;
  Node p[MAX_KERNEL_PARAMETERS], *u = CALL_NEW(request->call, Node, kernel->size);
  for (int i = 0; i < kernel->size; i++) u[i] = tape_state(&request->tape, i);
  for (int i = 0; kernel->parameters[i]; i++) {
    int number = parameter_number(&request->parameters, kernel->parameters[i]);
    if (number < 0)
      misuse_missing(request->call->L, &request->parameters, kernel->name, kernel->parameters[i]);
    p[i] = parameter_node(request, number);
  }
  kernel->record(&request->tape, u, p, request->callbacks[ROLE_F].nodes);
}

Formula formula_of(Callback *callback) {
  return (Formula){.count = callback->count,
                   .nodes = callback->is_opaque ? NULL : callback->nodes,
                   .call = callback->is_opaque || callback->branches ? callback_formula : NULL,
                   .owner = callback};
}

static Status call_sides(void *owner, double x, const double *states, const double *parameters,
                         double *values) {
  Request *request = owner;
  const Definition *definition = &request->definition;
  double *f = values, *g = values + definition->size;
  Status status = callback_formula(&request->callbacks[ROLE_F], x, states, parameters, f);
  if (status != STATUS_OK || definition->kind == KIND_IMPLICIT) return status;
  if (request->callbacks[ROLE_G].key)
    return callback_formula(&request->callbacks[ROLE_G], x, states, parameters, g);
  bool is_radial = definition->kind == KIND_LANE_EMDEN;
  for (int i = 0; i < definition->size; i++) {
    g[i] = is_radial ? x : 1;
    if (is_radial) f[i] = x * f[i] - definition->m.value * states[definition->size + i];
  }
  return STATUS_OK;
}

static const Node *quasilinear_nodes(Request *request) {
  const Definition *definition = &request->definition;
  const Callback *f = &request->callbacks[ROLE_F], *g = &request->callbacks[ROLE_G];
  Tape *tape = &request->tape;
  int size = definition->size;
  Node *nodes = CALL_NEW(request->call, Node, 2 * size);
  for (int i = 0; i < size; i++) {
    nodes[i] = f->nodes[i];
    nodes[size + i] = g->key ? g->nodes[i] : ONE;
    if (definition->kind != KIND_LANE_EMDEN) continue;
    Node m = literal_node(tape, definition->m), source = tape_mul(tape, NODE_X, f->nodes[i]);
    nodes[i] = tape_sub(tape, source, tape_mul(tape, m, tape_state(tape, size + i)));
    nodes[size + i] = NODE_X;
  }
  return nodes;
}

static Formula sides_of(Request *request) {
  Formula sides = formula_of(&request->callbacks[ROLE_F]), g = formula_of(&request->callbacks[ROLE_G]);
  if (sides.call || g.call) sides.call = call_sides;
  if (request->definition.kind == KIND_IMPLICIT) return sides;
  sides.count *= 2;
  sides.nodes = sides.nodes && !request->callbacks[ROLE_G].is_opaque ? quasilinear_nodes(request) : NULL;
  return sides;
}

void formulas_assemble(Request *request) {
  Problem *problem = &request->problem;
  if (request->callbacks[ROLE_F].key) problem->equation.sides = sides_of(request);
  problem->stop = formula_of(&request->callbacks[ROLE_STOP]);
  if (request->stops_at_zero) {
    Node *u = CALL_NEW(request->call, Node, 1);
    *u = tape_state(&request->tape, 0);
    problem->stop = (Formula){.count = 1, .nodes = u};
  }
  problem->target.residuals = formula_of(&request->callbacks[ROLE_TARGET]);
  if (problem->target.kind == TARGET_FORMULA) problem->target.count = problem->target.residuals.count;
  formulas_link(request);
}

void formulas_link(Request *request) {
  Problem *problem = &request->problem;
  problem->equation.tape = &request->tape;
  problem->equation.sides.owner = request;
  problem->stop.owner = &request->callbacks[ROLE_STOP];
  problem->target.residuals.owner = &request->callbacks[ROLE_TARGET];
  problem->start = request->start;
  problem->parameter_count = request->parameters.count;
  problem->parameters = request->parameters.quantities;
  problem->parameter_names = request->parameters.names;
}
