/* The Vessiot field, whose integral curves are the graphs of an equation's solutions.
 *
 *   g u^(q) = f:   Y = g (d/dx + u' d/du + ...) + f d/du^(q-1)
 *   F = 0:         X = a (d/dx + u' d/du + ...) + b d/du^(q),  with  a DF + F_p b = 0
 *
 * where p = u^(q), and DF is the derivative of F along the bracket. Cramer's rule gives a = det F_p. */
#ifndef IMPASSE_GEOMETRY_VESSIOT_H
#define IMPASSE_GEOMETRY_VESSIOT_H

#include "geometry/equation.h"

/* Sets the `size` nodes of b for the implicit `sides`, and returns a. */
Node vessiot_solve(Context *context, Tape *tape, const Node *sides, int states, int size, Node *b);

/* The field as a first-order equation, whose states are x and the equation's. Its tape begins as a copy of
 * the equation's, so formulas on that stay valid. */
Equation vessiot_field(Context *context, const Equation *equation);

#endif
