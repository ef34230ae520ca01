/* The first zero of a step's polynomial. */
#ifndef IMPASSE_FLOW_ZERO_H
#define IMPASSE_FLOW_ZERO_H

#include "number/real.h"

typedef enum {
  ZERO_NONE,
  ZERO_FOUND, /* crossed or touched at t */
  ZERO_NEAR   /* none before t; one beyond would be ill conditioned, and is better seen from t */
} ZeroKind;

typedef struct {
  ZeroKind kind;
  real t;
} Zero;

/* Searches (0, end]. An extremum within `noise` of zero touches it. */
Zero first_zero(const Context *context, const real *c, int order, real end, real noise) TYPED(first_zero);

#endif
