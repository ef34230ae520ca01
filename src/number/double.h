/* The operations on `real`, for double. Include number/real.h instead. */
#ifndef IMPASSE_NUMBER_DOUBLE_H
#define IMPASSE_NUMBER_DOUBLE_H

typedef double real;

enum { IS_WIDE = 0 };

static inline real num(double value) { return value; }
static inline double dbl(real a) { return a; }
static inline real add(real a, real b) { return a + b; }
static inline real sub(real a, real b) { return a - b; }
static inline real mul(real a, real b) { return a * b; }
static inline real quo(real a, real b) { return a / b; }
static inline real neg(real a) { return -a; }
static inline real mag(real a) { return fabs(a); }
static inline real square_root(real a) { return sqrt(a); }
static inline real power(real a, real b) { return b == 0.5 ? sqrt(a) : pow(a, b); }
static inline real apply(Function function, real a) { return elementary[function].in_double(a); }
static inline real nearest_integer(real a) { return rint(a); }
static inline bool less(real a, real b) { return a < b; }
static inline bool at_most(real a, real b) { return a <= b; }
static inline bool equal(real a, real b) { return a == b; }
static inline bool is_finite(real a) { return isfinite(a); }

/* Sizes pass through logarithms, since those of wide numbers do not fit a double. */
static inline double log2_size(real a) { return log2(fabs(a)); }
static inline real two_to(double exponent) { return exp2(exponent); }

/* The same value, marked so that what is computed from it has the working precision. */
static inline real working(const Context *context, real a) { return (void)context, a; }
/* Escapes with STATUS_PRECISION if the literal is not known to the working precision. */
static inline real from_literal(Context *context, Literal literal) { return (void)context, literal.value; }
static inline real from_numbers(const Context *context, Numbers numbers, int index) {
  return (void)context, numbers_double(numbers, index);
}

/* The sum of a[j] b[-j] for j from 0 to count - 1. */
static inline real convolve(const real *a, const real *b, int count) {
  real sum = 0;
  for (int j = 0; j < count; j++) sum += a[j] * b[-j];
  return sum;
}

#endif
