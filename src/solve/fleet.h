/* The rows of a batch that one thread solves together, in SIMD lanes where they are easy. In double only. */
#ifndef IMPASSE_SOLVE_FLEET_H
#define IMPASSE_SOLVE_FLEET_H

#include "solve/solver.h"

typedef struct Fleet Fleet;

enum { FLEET_ROWS = 96 }; /* enough to keep the lanes full, and few enough to stay in the cache */

/* It lives in the context's arena, and the messages of failed rows in `messages`. These two may escape. */
Fleet *fleet_new(Context *context, const Problem *problem, Batch *batch, Arena *messages);
/* At most FLEET_ROWS. */
void fleet_solve(Fleet *fleet, size_t first, int count);

#endif
