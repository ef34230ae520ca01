/* The series kernel. With a_k the coefficients of a, and D a_k = k a_k:
 *
 *   c = a b      c_k = sum a_j b_(k-j)
 *   c = a / b    b_0 c_k = a_k - sum_(j>0) b_j c_(k-j)
 *   c = a^s      Dc = s c (Da / a)
 *   c = f(a)     Dc = f'(a) Da
 *
 * and x y' = x B + a y gives the next coefficient of each state. At x = 0 that relation is the invariance
 * equation of the Vessiot field's unstable manifold, so the seed is a step like any other. */
#include "expr/jet.h"

#include "number/cell.h"

#define INLINE static inline __attribute__((always_inline))

/* 1 / a, but 0 at 0: the power of a base that is held at 0 has no higher coefficients. */
INLINE cell inverse_or_zero(cell a) {
  return cell_select(cell_mag(a), cell_quo(cell_num(1), a), cell_num(0));
}

/* 1 / b, but 0 where b is about to overflow and a is not, as far out in 1 / cosh(x). */
INLINE cell inverse_in_range(cell a, cell b) {
  cell margin =
      cell_smaller(cell_sub(cell_mag(b), cell_num(0x1p900)), cell_sub(cell_num(0x1p100), cell_mag(a)));
  return IS_WIDE ? cell_quo(cell_num(1), b) : cell_select(margin, cell_num(0), cell_quo(cell_num(1), b));
}

static void set_function(cell *out, const Instruction *op, const cell *a, const cell *scalars) {
  for (int lane = 0; lane < CELL_LANES; lane++) {
    real argument = cell_lane(a, lane);
    if (op->action == DO_CHAIN)
      cell_set_lane(out, lane, apply((Function)op->t, argument));
    else
      cell_set_lane(out, lane,
                    op->t && is_zero(argument) ? num(0) : power(argument, cell_lane(&scalars[op->s], lane)));
  }
}

static void first_coefficients(const Program *program, cell *series, size_t length, const cell *scalars) {
  for (int i = 0; i < program->instruction_count; i++) {
    const Instruction *op = &program->instructions[i];
    const cell *a = series + op->a * length, *b = series + op->b * length;
    cell *out = series + op->out * length, *c = series + op->c * length;
    switch ((Action)op->action) {
    case DO_LINEAR: *out = cell_fma(scalars[op->s], *a, cell_mul(scalars[op->t], *b)); break;
    case DO_PRODUCT:
    case DO_SQUARE: *out = cell_mul(*a, *b); break;
    case DO_QUOTIENT:
      *c = inverse_in_range(*a, *b);
      *out = cell_mul(*a, *c);
      break;
    case DO_POWER: *c = inverse_or_zero(*a); /* fall through */
    case DO_CHAIN: set_function(out, op, a, scalars); break;
    case DO_SELECT: *out = cell_select(*a, *b, *c); break;
    }
  }
}

INLINE cell square_coefficient(const cell *a, int k) {
  cell half = cell_convolve(a, a + k, (k + 1) / 2), twice = cell_add(half, half);
  return k % 2 ? twice : cell_fma(a[k / 2], a[k / 2], twice);
}

/* notes[0] is 1 / a_0, and the rest is Da / a. That has the size 1, so no product leaves the floats before c
 * does. */
INLINE void power_coefficient(cell *out, const cell *a, cell *notes, cell exponent, int k) {
  notes[k] =
      cell_mul(cell_sub(cell_mul(a[k], cell_num(k)), cell_convolve(a + 1, notes + k - 1, k - 1)), notes[0]);
  out[k] = cell_mul(cell_convolve(notes + 1, out + k - 1, k), cell_over(exponent, k));
}

INLINE void later_coefficients(const Program *program, cell *series, size_t length, const cell *scalars,
                               int k) {
  const Instruction *end = program->instructions + program->instruction_count;
  for (const Instruction *op = program->instructions; op < end; op++) {
    const cell *a = series + op->a * length, *b = series + op->b * length;
    cell *out = series + op->out * length, *c = series + op->c * length;
    switch ((Action)op->action) {
    case DO_LINEAR: out[k] = cell_fma(scalars[op->s], a[k], cell_mul(scalars[op->t], b[k])); break;
    case DO_PRODUCT:
      out[k] = op->reach < k ? cell_convolve(b, a + k, op->reach + 1) : cell_convolve(b, a + k, k + 1);
      break;
    case DO_SQUARE: out[k] = square_coefficient(a, k); break;
    case DO_QUOTIENT: {
      cell sum =
          op->reach < k ? cell_convolve(b + 1, out + k - 1, op->reach) : cell_convolve(b + 1, out + k - 1, k);
      out[k] = cell_select(cell_mag(c[0]), cell_mul(cell_sub(a[k], sum), c[0]), cell_num(0));
      break;
    }
    case DO_POWER: power_coefficient(out, a, c, scalars[op->s], k); break;
    case DO_CHAIN:
      c[k] = cell_mul(a[k], cell_num(k));
      out[k] = cell_mul(cell_convolve(c + 1, b + k - 1, k), cell_over(scalars[op->s], k));
      break;
    case DO_SELECT: out[k] = cell_select(a[0], b[k], c[k]); break;
    }
  }
}

/* `nearness` is scale / x, and `at_origin` is 0; at x = 0 they are 0 and 1. */
INLINE void next_states(const Jet *jet, cell *series, size_t length, cell nearness, cell at_origin, int k) {
  const Program *program = jet->program;
  const cell *scalars = (const cell *)jet->scalars, *factors = (const cell *)jet->factors;
  for (int i = 0; i < program->states; i++) {
    Update update = program->updates[i];
    const cell *rate = series + update.series * length;
    cell *y = series + i * length;
    if (update.residue < 0) {
      y[k + 1] = cell_mul(cell_over(factors[i], k + 1), rate[k]);
      continue;
    }
    cell residue = scalars[update.residue], pole = cell_mul(cell_sub(residue, cell_num(k)), y[k]);
    if (k) pole = cell_fma(factors[i], rate[k - 1], pole);
    cell sum = cell_fma(factors[i], rate[k], cell_mul(pole, nearness));
    cell divisor = cell_sub(cell_num(k + 1), cell_mul(residue, at_origin));
    y[k + 1] = IS_WIDE ? cell_quo(sum, divisor) : cell_mul(sum, cell_quo(cell_num(1), divisor));
  }
}

/* The NaN of a primary series shows in the gauges; that of another is passed over. */
INLINE void gauge(cell gauges[GAUGE_COUNT], const cell *c, int order, bool is_primary, double slack) {
  cell size = cell_add(cell_add(cell_mag(c[0]), cell_mag(c[1])), cell_of(tiny()));
  cell weight = cell_quo(cell_num(is_primary ? 1 : slack), size);
  cell last = cell_mul(cell_mag(c[order]), weight), before = cell_mul(cell_mag(c[order - 1]), weight);
  gauges[GAUGE_LAST] = (is_primary ? cell_add : cell_larger)(gauges[GAUGE_LAST], last);
  gauges[GAUGE_BEFORE_LAST] = (is_primary ? cell_add : cell_larger)(gauges[GAUGE_BEFORE_LAST], before);
  if (is_primary)
    gauges[GAUGE_EARLY] = cell_fma(cell_add(cell_mag(c[4]), cell_mag(c[5])), weight, gauges[GAUGE_EARLY]);
}

static void set_gauges(Jet *jet, const cell *series, size_t length) {
  const Program *program = jet->program;
  cell gauges[GAUGE_COUNT] = {cell_num(0), cell_num(0), cell_num(0)};
  for (int i = 0; i < program->primary; i++) gauge(gauges, series + i * length, jet->order, true, 1);
  if (program->stop >= program->states) gauge(gauges, series + program->stop * length, jet->order, true, 1);
  for (int i = program->primary; i < program->states; i++)
    gauge(gauges, series + i * length, jet->order, false, jet->slack);
  for (int i = 0; i < program->wall_count; i++)
    gauge(gauges, series + program->walls[i].series * length, jet->order, false, jet->slack);
  COPY((cell *)jet->gauges, gauges, GAUGE_COUNT);
}

static void begin(Jet *jet) {
  const Program *program = jet->program;
  size_t length = (size_t)jet->order + 1;
  cell *series = (cell *)jet->series, *factors = (cell *)jet->factors;
  const cell *scalars = (const cell *)jet->scalars;
  cell x = *(cell *)jet->x, scale = *(cell *)jet->scale;
  series[(program->states + SERIES_X) * length] = x;
  series[(program->states + SERIES_X) * length + 1] = scale;
  for (int i = 0; i < program->states; i++) factors[i] = cell_mul(scale, scalars[program->updates[i].factor]);
  cell *nearness = factors + program->states, *at_origin = nearness + 1;
  *nearness = cell_mul(scale, inverse_or_zero(x));
  *at_origin = cell_select(cell_mag(x), cell_num(0), cell_num(1));
  first_coefficients(program, series, length, scalars);
  next_states(jet, series, length, *nearness, *at_origin, 0);
}

static void expand(Jet *jet) {
  const Program *program = jet->program;
  int order = jet->order;
  size_t length = (size_t)order + 1;
  cell *series = (cell *)jet->series;
  const cell *scalars = (const cell *)jet->scalars, *factors = (const cell *)jet->factors;
  cell nearness = factors[program->states], at_origin = factors[program->states + 1];
  for (int k = 1; k < order; k++) {
    later_coefficients(program, series, length, scalars, k);
    next_states(jet, series, length, nearness, at_origin, k);
  }
  if (program->wall_count || program->stop >= program->states)
    later_coefficients(program, series, length, scalars, order);
  set_gauges(jet, series, length);
}

/* |c_0| less every term that points towards zero. */
static cell clearance(const cell *c, int order, cell t) {
  cell sign = cell_select(c[0], cell_num(1), cell_num(-1)), zero = cell_num(0), sum = zero;
  for (int k = order; k > 0; k--) sum = cell_fma(sum, t, cell_smaller(zero, cell_mul(sign, c[k])));
  return cell_fma(sum, t, cell_mag(c[0]));
}

static void advance(Jet *jet) {
  const Program *program = jet->program;
  int order = jet->order;
  size_t length = (size_t)order + 1;
  const cell *series = (const cell *)jet->series;
  cell t = *(cell *)jet->t, *values = (cell *)jet->values, *clearances = (cell *)jet->clearances;
  for (int i = 0; i < program->states; i++) {
    const cell *c = series + i * length;
    cell value = c[order], slope = cell_num(0);
    for (int k = order - 1; k >= 0; k--) {
      if (i < program->primary) slope = cell_fma(slope, t, value);
      value = cell_fma(value, t, c[k]);
    }
    values[i] = value;
    if (i < program->primary) ((cell *)jet->slopes)[i] = slope;
  }
  clearances[CLEARANCE_FIRST_STATE] = clearance(series, order, t);
  if (program->stop >= 0)
    clearances[CLEARANCE_STOP] = program->stop ? clearance(series + program->stop * length, order, t)
                                               : clearances[CLEARANCE_FIRST_STATE];
  for (int i = 0; i < program->wall_count; i++)
    clearances[CLEARANCE_WALLS + i] = clearance(series + program->walls[i].series * length, order, t);
}

#if defined(JET_AVX2) && defined(JET_LANES)
#define jet_use jet_use_avx2_lanes
#elif defined(JET_AVX2)
#define jet_use jet_use_avx2
#elif defined(JET_LANES)
#define jet_use jet_use_lanes
#else
#define jet_use jet_use_portable
#endif

void jet_use(Jet *jet) {
  jet->begin = begin;
  jet->expand = expand;
  jet->advance = advance;
}
