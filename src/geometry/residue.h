/* The commonest singular point: rates of the form B(x, y) + a y / x, with a constant residue a for each
 * state. The series kernel starts such a system at x = 0 by itself. */
#ifndef IMPASSE_GEOMETRY_RESIDUE_H
#define IMPASSE_GEOMETRY_RESIDUE_H

#include "expr/derive.h"

/* Splits the roots of `rates`. One of another form is all regular part, with the residue ZERO. False if all
 * are. */
bool split_residues(Context *context, Tape *tape, Slice rates, Node *regular, Node *residues);

#endif
