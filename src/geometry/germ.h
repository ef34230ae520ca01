/* The beginning of a solution: the stretch that its series covers, and the point from which it is flown. */
#ifndef IMPASSE_GEOMETRY_GERM_H
#define IMPASSE_GEOMETRY_GERM_H

#include "geometry/frobenius.h"

typedef struct {
  real span; /* the length of the interval, which may be infinite */
  real tol;
  int order;      /* of a seed that the user has chosen, or 0 */
  double epsilon; /* likewise its length */
  bool with_stop;
  bool explains; /* a failure is looked into, for the message's sake */
} Seeding;

typedef struct {
  Origin origin;
  real x, *y;
  real *first; /* the states at the origin */
  /* The rest is zero where the flight starts at the origin itself, except for expansion.open. */
  Expansion expansion;
  const Series *states;
  int attempt;    /* which stand-in of a plain callback served */
  bool is_smooth; /* only whole powers occur */
  bool is_constant;
  bool is_delicate;  /* another mode outgrows it, so the errors of its seed grow */
  bool is_cut_short; /* more terms would overflow */
} Germ;

enum { ATTEMPTS = 4 };

/* The system itself, or a stand-in for its plain callback. False if there is none for this attempt. */
bool local_system(const System *system, const Origin *origin, real span, int attempt, System *local)
    TYPED(local_system);

Verdict germ_from_series(const System *system, const Origin *origin, const Seeding *seeding, Germ *germ)
    TYPED(germ_from_series);
/* The states at the same x for an origin with slightly different numbers. */
bool germ_vary(const System *system, const Germ *germ, Origin origin, const Seeding *seeding, real *y)
    TYPED(germ_vary);
/* The states at a distance t from the origin, or at |x| = 1 / t. */
void germ_at(const Germ *germ, int n, real t, real *y) TYPED(germ_at);
/* Whether solutions on that side differ from it by terms that are flatter than any power. */
bool has_flat_modes(const System *system, const Germ *germ, int side) TYPED(has_flat_modes);
/* The piece of its series, if it has one. */
void germ_record(const System *system, const Germ *germ, Trajectory *trajectory) TYPED(germ_record);

#endif
