/* Integrals over a solution, piece by piece with the tanh-sinh rule, which bears singular ends and needs no
 * table of nodes at any precision. A piece on which it does not converge, as at a kink, is halved. */
#include "solve/pack.h"
#include "solve/request.h"

#include "expr/derive.h"
#include "expr/evaluate.h"

enum { MOST_LEVELS = 16, DEEPEST = 60, MOST_SPLITS = 4000 };

/* Each abscissa stands for two points, at this share of the length from either end. */
typedef struct {
  int count;
  real *shares, *weights;
} Level;

typedef struct {
  Context *context;
  const Solution *solution;
  const Formula *integrand;
  const Tape *tape;
  Slice slice;
  Inputs inputs;
  real *y, *values, tol;
  Level levels[MOST_LEVELS];
  int level_count, splits;
  real sum, size, doubt; /* the integral, that of the magnitude, and a bound for its error */
} Quadrature;

static const Level *level_of(Quadrature *q, int index) {
  Level *level = &q->levels[index];
  if (level->count) return level;
  /* Out to where the share is the tenth power of a rounding, for integrands as singular as x^-0.9. */
  double step = ldexp(1, -index), reach = asinh(-10 * log2_size(q->tol) * M_LN2 / M_PI);
  int stride = index ? 2 : 1, count = (int)(reach / step / stride) + !index;
  *level = (Level){count, RAW(q->context, real, count), RAW(q->context, real, count)};
  real pi = scaled(apply(FUNCTION_ATAN, working(q->context, num(1))), 4);
  for (int k = 0; k < count; k++) {
    real t = working(q->context, num((k * stride + (index > 0)) * step));
    real share = level->shares[k] =
        quo(num(1), add(num(1), apply(FUNCTION_EXP, mul(pi, apply(FUNCTION_SINH, t)))));
    level->weights[k] =
        scaled(mul(mul(pi, apply(FUNCTION_COSH, t)), mul(share, sub(num(1), share))), is_zero(t) ? 0.5 : 1);
  }
  return level;
}

static real integrand_at(Quadrature *q, real x) {
  Context *context = q->context;
  solution_states(q->solution, x, q->y);
  context_work(context, 100L * q->solution->states + q->slice.count);
  if (!q->integrand->call) {
    evaluate_nodes(context, q->tape, q->slice.nodes, q->slice.count, q->inputs, x, q->y, q->values);
    return q->values[q->slice.roots[0]];
  }
  int n = q->solution->states, count = solution_part(q->solution, PART_PARAMETERS).count;
  double *doubles = (double *)q->values, value = 0;
  for (int i = 0; i < n + count; i++) doubles[i] = dbl(i < n ? q->y[i] : q->inputs.parameters[i - n]);
  Status status = q->integrand->call(q->integrand->owner, dbl(x), doubles, doubles + n, &value);
  if (status) context_escape(context, status);
  return num(value);
}

typedef struct {
  real sum, size, cut; /* the last is what is left out at the ends */
} Sums;

/* Towards one end, until the terms stop counting. An infinite end is reached through x = a + scale (1 / s -
 * 1). */
static void add_side(Quadrature *q, const Level *level, real a, real b, int side, Sums *sums) {
  static const double near_end = 1e-9;
  real span = is_finite(b) ? sub(b, a) : scaled(larger(mag(a), num(1)), sign_of(b)), term = num(0);
  for (int k = 0; k < level->count; k++) {
    real share = level->shares[k], weight = mul(level->weights[k], span),
         x = side ? sub(b, mul(share, span)) : add(a, mul(share, span));
    if (!is_finite(b)) {
      real s = side ? share : sub(num(1), share);
      x = add(a, mul(span, quo(side ? sub(num(1), share) : share, s)));
      weight = quo(quo(weight, s), s);
    }
    real next = mul(weight, integrand_at(q, x));
    if (!is_finite(next) && less(share, num(near_end))) break;
    term = next;
    sums->sum = add(sums->sum, term);
    sums->size = add(sums->size, mag(term));
    if (less(share, num(near_end)) && at_most(mag(term), mul(scaled(q->tol, 0x1p-8), sums->size))) return;
  }
  sums->cut = larger(sums->cut, mag(term));
}

static void integrate_piece(Quadrature *q, real a, real b, int depth) {
  Sums sums = {num(0), num(0), num(0)};
  real estimate = num(0), change = num(INFINITY), size = num(0);
  bool converged = false;
  for (int index = 0; index < q->level_count && !converged; index++) {
    sums.cut = num(0);
    for (int side = 0; side < 2; side++) add_side(q, level_of(q, index), a, b, side, &sums);
    real next = scaled(sums.sum, ldexp(1, -index));
    size = scaled(sums.size, ldexp(1, -index));
    change = distance(next, estimate);
    estimate = next;
    converged = index > 1 && at_most(change, mul(q->tol, add(size, scaled(q->size, 0x1p-6))));
  }
  real middle = is_finite(b) ? midpoint(a, b) : add(a, scaled(larger(mag(a), num(1)), 16 * sign_of(b)));
  if (!converged && is_finite(estimate) && depth < DEEPEST && q->splits++ < MOST_SPLITS &&
      !equal(middle, a) && !equal(middle, b)) {
    integrate_piece(q, a, middle, depth + 1);
    integrate_piece(q, middle, b, depth + 1);
    return;
  }
  q->sum = add(q->sum, estimate);
  q->size = add(q->size, size);
  q->doubt = add(q->doubt, add(sums.cut, change));
}

Job integral_job TYPED(integral_job);

Status integral_job(Context *context, const Request *request, Answer *answer) {
  const Solution *solution = request->guide;
  const Formula *integrand = request->detail;
  const Tape *tape = request->problem->equation.tape;
  bool is_coarse = !solution->has_digits;
  Quadrature q = {context,
                  solution,
                  integrand,
                  tape,
                  .inputs = {NULL, part_of(solution, PART_PARAMETERS)},
                  .y = RAW(context, real, solution->states),
                  .tol = is_coarse ? num(1e-14) : scaled(epsilon(context), 0x1p20),
                  .level_count = is_coarse ? 6 : (int)log2(context->bits) + 1};
  if (!integrand->call) {
    q.slice = slice_of(context, &context->arena, tape, integrand->nodes, 1);
    q.inputs.constants = tape_constants(context, tape);
  }
  q.values =
      RAW(context, real, q.slice.extent + solution->states + solution_part(solution, PART_PARAMETERS).count);
  for (int k = 0; k < solution->piece_count; k++)
    integrate_piece(&q, solution_piece(solution, k)->start,
                    k + 1 < solution->piece_count ? solution_piece(solution, k + 1)->start
                                                  : *part_of(solution, PART_LAST),
                    0);
  if (!is_finite(q.sum))
    return fail(context, STATUS_DOMAIN, "the integrand is not finite everywhere on the solution");
  if (!at_most(q.doubt, mul(scaled(q.tol, 0x1p10), q.size)))
    return fail(context, STATUS_PRECISION,
                "the integral does not converge: it is about %.6g, give or take %.2g", dbl(q.sum),
                dbl(q.doubt));
  real *sum = RAW(context, real, 1);
  *sum = q.sum;
  answer->figures[0] = numbers_of(context, sum, 1);
  return STATUS_OK;
}
