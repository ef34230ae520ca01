/* The published route to the critical slope, in MPFR: -(3/16)^(1/3) times the sum of Majorana's a_i, where
 *
 *   (2(i+8) - (i+1) a_1) a_i = (i+6) a_1 a_(i-2) + (i+7 - 2(i+3) a_1) a_(i-1) + sum_(j=1..i-2) b_j a_(i-j)
 *   b_j = (j+1) a_(j+1) - 2(j+4) a_j + (j+7) a_(j-1)
 *
 * Each b_j is computed once, so the inner loop is one product and one sum. */
#include <lauxlib.h>
#include <mpfr.h>

static const double TERMS_PER_DIGIT = 12.6, BITS_PER_DIGIT = 3.3219281;
enum { GUARD_BITS = 16 };

static void add_multiple(mpfr_t sum, const mpfr_t a, long factor, mpfr_t scratch) {
  mpfr_mul_si(scratch, a, factor, MPFR_RNDN);
  mpfr_add(sum, sum, scratch, MPFR_RNDN);
}

/* Sets b[i - 2] and a[i], which are 0. */
static void next_term(mpfr_t *a, mpfr_t *b, long i, mpfr_t term) {
  if (i > 2) {
    add_multiple(b[i - 2], a[i - 1], i - 1, term);
    add_multiple(b[i - 2], a[i - 2], -2 * (i + 2), term);
    add_multiple(b[i - 2], a[i - 3], i + 5, term);
  }
  add_multiple(a[i], a[i - 2], i + 6, term);
  add_multiple(a[i], a[i - 1], -2 * (i + 3), term);
  mpfr_mul(a[i], a[i], a[1], MPFR_RNDN);
  add_multiple(a[i], a[i - 1], i + 7, term);
  for (long j = 1; j <= i - 2; j++) {
    mpfr_mul(term, b[j], a[i - j], MPFR_RNDN);
    mpfr_add(a[i], a[i], term, MPFR_RNDN);
  }
  mpfr_mul_si(term, a[1], -(i + 1), MPFR_RNDN);
  mpfr_add_si(term, term, 2 * (i + 8), MPFR_RNDN);
  mpfr_div(a[i], a[i], term, MPFR_RNDN);
}

/* slope(digits) returns decimal text. */
static int slope(lua_State *L) {
  int digits = (int)luaL_checkinteger(L, 1);
  luaL_argcheck(L, digits > 0, 1, "must be positive");
  long terms = (long)(TERMS_PER_DIGIT * digits), count = 2 * terms + 2;
  size_t length = (size_t)digits + sizeof "-1.";
  char *text = lua_newuserdatauv(L, length, 0);
  mpfr_t *a = lua_newuserdatauv(L, (size_t)count * sizeof *a, 0), *b = a + terms;
  mpfr_ptr sum = b[terms], term = b[terms + 1];
  for (long i = 0; i < count; i++) {
    mpfr_init2(a[i], (mpfr_prec_t)(BITS_PER_DIGIT * digits) + GUARD_BITS);
    mpfr_set_zero(a[i], 1);
  }
  mpfr_set_ui(a[0], 1, MPFR_RNDN);
  mpfr_sqrt_ui(a[1], 73, MPFR_RNDN);
  mpfr_ui_sub(a[1], 9, a[1], MPFR_RNDN);
  for (long i = 2; i < terms; i++) next_term(a, b, i, term);
  for (long i = terms - 1; i >= 0; i--) mpfr_add(sum, sum, a[i], MPFR_RNDN);
  mpfr_set_d(term, -3.0 / 16, MPFR_RNDN);
  mpfr_cbrt(term, term, MPFR_RNDN);
  mpfr_mul(sum, sum, term, MPFR_RNDN);
  mpfr_snprintf(text, length, "%.*Rf", digits, sum);
  for (long i = 0; i < count; i++) mpfr_clear(a[i]);
  lua_pushstring(L, text);
  return 1;
}

int luaopen_bench_majorana(lua_State *L) {
  lua_pushcfunction(L, slope);
  return 1;
}
