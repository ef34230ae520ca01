/* impasse for C and C++ programs that embed Lua 5.4. A host needs only
 *
 *     luaL_requiref(L, "impasse", luaopen_impasse, 1);
 *
 * States share nothing, so each may solve on a thread of its own. Apart from impasse_cancel and
 * impasse_resume, these functions belong to the thread that runs the state. */
#ifndef IMPASSE_H
#define IMPASSE_H

#include <stddef.h>

#if defined(__GNUC__)
#define IMPASSE_API __attribute__((visibility("default")))
#else
#define IMPASSE_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

struct lua_State;

/* Pushes the module's table. It sets no global and opens no file. */
IMPASSE_API int luaopen_impasse(struct lua_State *L);

/* The module as it lives in one state, until lua_close. */
typedef struct impasse_Instance impasse_Instance;

/* NULL if the module has not been opened in this state. */
IMPASSE_API impasse_Instance *impasse_instance(struct lua_State *L);

/* Ends the running computation, and every later one until impasse_resume, with the code "cancelled". Both
 * may be called from any thread or from a signal handler. */
IMPASSE_API void impasse_cancel(impasse_Instance *instance);
IMPASSE_API void impasse_resume(impasse_Instance *instance);

/* What scripts cannot exceed; 0 is no cap. A computation that needs more ends with the code "limit". */
typedef struct {
  long steps;    /* caps `max_steps` */
  int threads;   /* a sweep that asks for more gets this many */
  int digits;    /* caps `digits`, that of impasse.real too */
  size_t memory; /* bytes of working memory on all threads together, and of the rows of one sweep */
} impasse_Caps;

IMPASSE_API void impasse_set_caps(impasse_Instance *instance, const impasse_Caps *caps);

/* A right-hand side in C, which scripts name as in impasse.lane_emden { m = 2, h = "name" }. */
typedef struct {
  const char *name;
  int size;                      /* the components of u; above 1 the equation is a system */
  const char *const *parameters; /* their names, ended by NULL; may be NULL */
  /* Sets h[0] to h[size - 1], to NaN outside its domain, and returns 0. Any other result raises an error in
   * the script. `p` is in the order of `parameters`. It runs on the state's thread and must return. */
  int (*function)(void *data, double x, const double *u, const double *p, double *h);
  void *data;
} impasse_Kernel;

/* Copies the description. Returns NULL, or a constant text that says why it was refused. It never raises. */
IMPASSE_API const char *impasse_register_kernel(struct lua_State *L, const impasse_Kernel *kernel);

/* A solution or a field's curve. Its values at a point are u, du, ... in this order, each with all its
 * components; those of a curve are y. */
typedef struct impasse_Solution impasse_Solution;

/* The solution at a stack index, or NULL if something else is there or it has been closed. It is valid for
 * as long as that Lua value is kept alive, and the functions below may read it from any thread. */
IMPASSE_API const impasse_Solution *impasse_to_solution(struct lua_State *L, int index);
/* How many values it has at a point. */
IMPASSE_API int impasse_value_count(const impasse_Solution *solution);
/* These return x at one end, and fill `values` unless it is NULL. */
IMPASSE_API double impasse_first(const impasse_Solution *solution, double *values);
IMPASSE_API double impasse_last(const impasse_Solution *solution, double *values);
/* Fills `values` and returns 1, or returns 0 if x is outside the interval. */
IMPASSE_API int impasse_evaluate(const impasse_Solution *solution, double x, double *values);
/* A parameter, given or found; NaN if there is none of that name. */
IMPASSE_API double impasse_parameter(const impasse_Solution *solution, const char *name);

#ifdef __cplusplus
}
#endif

#endif
