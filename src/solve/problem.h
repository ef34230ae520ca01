/* What the solvers are asked. The caller has checked types, sizes and NaN; a zeroed member is the default. */
#ifndef IMPASSE_SOLVE_PROBLEM_H
#define IMPASSE_SOLVE_PROBLEM_H

#include "flow/method.h"
#include "geometry/equation.h"

enum { DEFAULT_MAX_STEPS = 1000000, MAX_SEED_ORDER = 1000 };

typedef enum { OMITTED, GIVEN, UNKNOWN } Presence;

/* A number that is given, left out, or to be found. */
typedef struct {
  Presence presence;
  bool has_guess, has_bracket; /* of an unknown */
  Literal value;               /* the given number, or the guess */
  double low, high;
} Quantity;

typedef enum {
  TARGET_NONE,
  TARGET_LINEAR,  /* values and Robin conditions */
  TARGET_FORMULA, /* residuals */
  TARGET_REGULAR
} TargetKind;

/* alpha y[state] + beta y[state + size] = gamma. A plain value has alpha = 1 and beta = 0. */
typedef struct {
  int state;
  Literal alpha, beta, gamma;
} Condition;

typedef struct {
  TargetKind kind;
  int count; /* of the conditions */
  const Condition *conditions;
  Formula residuals;
} Target;

typedef enum { ROOT_NEWTON, ROOT_STEFFENSEN, ROOT_BISECTION } RootMethod;

typedef struct {
  int order;      /* 0: chosen */
  double epsilon; /* 0: chosen */
} SeedOptions;

typedef struct Model Model;

/* What is derived from a tape's structure, kept from one call to the next. It serves one call at a time, and
 * fills itself anew when the structure has changed. Begin with a zeroed one and arena_init; end with
 * arena_free. */
typedef struct {
  Arena arena;
  Model *model;
} ModelCache;

typedef struct {
  Equation equation;
  ModelCache *cache; /* may be NULL */
  /* The subject is the equation's Vessiot field, whose coordinates are x and then the equation's states.
   * `start` and the states of `stop` are then those coordinates, and x is the field's parameter s. */
  bool as_field;

  int parameter_count; /* those that the tape and the calls refer to by number */
  const Quantity *parameters;
  const char *const *parameter_names;

  Literal from;
  Quantity to;           /* may be infinite; OMITTED runs upwards until the stop */
  const Quantity *start; /* one for each state */
  int amplitude_count;
  const Quantity *amplitudes;
  int branch; /* from 1; 0 if none was named */
  SeedOptions seed;
  Formula stop; /* count is 0 or 1; on the equation's tape, as are the target's residuals */

  Target target;
  RootMethod root;
  bool has_nodes;
  int nodes;

  double tol;
  int digits;
  Method method;
  long max_steps;
} Problem;

static inline int problem_states(const Problem *problem) {
  return equation_states(&problem->equation) + problem->as_field;
}

#endif
