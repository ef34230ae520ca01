/* The built-in right-hand sides h of u'' + (m / x) u' = h. */
#ifndef IMPASSE_MODELS_KERNELS_H
#define IMPASSE_MODELS_KERNELS_H

#include "expr/tape.h"

enum { KERNEL_COUNT = 8, MAX_KERNEL_PARAMETERS = 6 };

typedef struct {
  const char *name;
  int size;
  const char *parameters[MAX_KERNEL_PARAMETERS + 1]; /* ended by NULL */
  /* Records h. `p` is in the order of `parameters`. */
  void (*record)(Tape *tape, const Node *u, const Node *p, Node *h);
} Kernel;

extern const Kernel kernels[KERNEL_COUNT];

/* NULL if there is none of that name. */
const Kernel *kernel_named(const char *name);

#endif
