/* The values of a tape's nodes at a point. */
#ifndef IMPASSE_EXPR_EVALUATE_H
#define IMPASSE_EXPR_EVALUATE_H

#include "expr/tape.h"
#include "number/real.h"

/* What a tape's leaves stand for, apart from x and the states. */
typedef struct {
  const real *constants, *parameters;
} Inputs;

/* An operation on the values of its operands. */
static inline real operate(Entry entry, const real *values) {
  switch ((Op)entry.op) {
  case OP_NEG: return neg(values[entry.a]);
  case OP_APPLY: return apply((Function)entry.b, values[entry.a]);
  case OP_ADD: return add(values[entry.a], values[entry.b]);
  case OP_SUB: return sub(values[entry.a], values[entry.b]);
  case OP_MUL: return mul(values[entry.a], values[entry.b]);
  case OP_DIV: return quo(values[entry.a], values[entry.b]);
  case OP_POW: return power(values[entry.a], values[entry.b]);
  case OP_POW_SLOPE: return is_zero(values[entry.a]) ? num(0) : power(values[entry.a], values[entry.b]);
  default: return values[less(num(0), values[entry.a]) ? entry.b : entry.c];
  }
}

/* Sets values[node] for each of `nodes`, which lists operands first; for the first `count` nodes if NULL. */
void evaluate_nodes(const Context *context, const Tape *tape, const Node *nodes, int count, Inputs inputs,
                    real x, const real *states, real *values) TYPED(evaluate_nodes);
/* The tape's constants at the working precision. */
const real *tape_constants(Context *context, const Tape *tape) TYPED(tape_constants);

#endif
