/* A script's request on its way to the solvers: the Problem, and the callbacks that are behind its formulas.
 * The functions here read it from the options; bind/trace.h completes it. */
#ifndef IMPASSE_BIND_REQUEST_H
#define IMPASSE_BIND_REQUEST_H

#include "bind/equation.h"
#include "bind/options.h"
#include "bind/parameters.h"
#include "bind/symbol.h"

typedef struct Request Request;

typedef enum { ROLE_F, ROLE_G, ROLE_STOP, ROLE_TARGET, ROLE_INTEGRAND, ROLE_COUNT } Role;

typedef enum {
  RETURNS_NUMBER,
  RETURNS_ARRAY,
  RETURNS_EITHER, /* a number stands for all the components */
  RETURNS_ANY     /* an array or several numbers; the first call fixes how many */
} Returns;

typedef struct {
  Request *request;
  const char *key; /* NULL if the request has no such callback */
  int function;    /* its stack index; 0 for a kernel */
  Shape arguments;
  Returns returns;
  int count; /* of its values */
  Node *nodes;
  bool branches;  /* `nodes` are only its path at the probe */
  bool is_opaque; /* it has no `nodes` */
} Callback;

struct Request {
  Call *call;
  Definition definition;
  Definition *object; /* the script's, of which that is a copy; may be NULL */
  Problem problem;
  Parameters parameters;
  Quantity *start; /* problem.start, writable */
  Callback callbacks[ROLE_COUNT];
  bool stops_at_zero;
  Tape tape;
  const char *fallback; /* why some callback is called as it is, or NULL */

  Point probe;
  int plain_table, traced_table; /* stack slots for the two forms of `p` */
  bool integers_stay_plain;      /* with `digits`: they reach callbacks as numbers, not as symbols */
  bool intercepts_plain_calls;
  double *scratch; /* room for a host kernel's parameters */
  double *checked; /* room for the tape's values and their errors, then for a callback's */
};

#define RUN_KEYS                                                                                             \
  (KEY(TO) | KEY(STOP) | KEY(TOL) | KEY(DIGITS) | KEY(METHOD) | KEY(SEED) | KEY(MAX_STEPS) | KEY(PARAMS))
#define INTEGRATE_KEYS (RUN_KEYS | KEY(FROM) | KEY(BRANCH) | KEY(AMPLITUDE))
#define SHOOT_KEYS (INTEGRATE_KEYS | KEY(TARGET) | KEY(ROOT) | KEY(NODES))

/* For the equation or field at a stack index. */
void request_begin(Request *request, Call *call, int index);
/* For a method of an equation: reads its table, which may hold start values besides `keys`. */
void request_begin_method(Request *request, Call *call, KeySet keys, Options *options);
void request_add_callback(Request *request, Role role, const char *key, int index, Returns returns);

/* Reads `params`, and the defaults of the equation or field at a stack index. */
void request_read_parameters(Request *request, const Options *options, int owner);
/* Reads `tol` or `digits`, `method` and `max_steps`. */
void request_read_accuracy(Request *request, const Options *options);
/* Reads `to` and `stop`. `from` has been read. */
void request_read_end(Request *request, const Options *options);
/* Reads `from` and the start values. */
void request_read_start(Request *request, const Options *options);
void request_read_seed_options(Request *request, const Options *options);
/* Reads all the keys of `shoot` that are present. */
void request_read_problem(Request *request, const Options *options);

/* These read one value again, from a stack index. */
void request_read_derivative(Request *request, int derivative, int index);
void request_read_to(Request *request, int index);

/* Raises if something is unknown. */
void request_forbid_unknowns(const Request *request);

#endif
