#include "expr/evaluate.h"

static inline real value_of(const Context *context, Entry entry, Inputs inputs, real x, const real *states,
                            const real *values) {
  switch ((Op)entry.op) {
  case OP_INTEGER: return working(context, num(entry.a));
  case OP_CONSTANT: return inputs.constants[entry.a];
  case OP_PARAMETER: return inputs.parameters[entry.a];
  case OP_X: return x;
  case OP_STATE: return states ? states[entry.a] : num(0);
  default: return operate(entry, values);
  }
}

void evaluate_nodes(const Context *context, const Tape *tape, const Node *nodes, int count, Inputs inputs,
                    real x, const real *states, real *values) {
  for (int i = 0; i < count; i++) {
    Node node = nodes ? nodes[i] : i;
    values[node] = value_of(context, tape->entries[node], inputs, x, states, values);
  }
}

#ifdef NUMBER_WIDE

const real *tape_constants(Context *context, const Tape *tape) {
  real *constants = NEW(context, real, tape->constant_count);
  for (int i = 0; i < tape->constant_count; i++)
    constants[i] = from_literal(context, (Literal){tape->constants[i], tape->texts[i]});
  return constants;
}

#else

const real *tape_constants(Context *context, const Tape *tape) { return (void)context, tape->constants; }

void tape_values(const Tape *tape, Node first, double x, const double *states, const double *parameters,
                 double *values) {
  Inputs inputs = {tape->constants, parameters};
  for (Node node = first; node < tape->count; node++)
    values[node] = value_of(NULL, tape->entries[node], inputs, x, states, values);
}

#endif
