/* One form for all jobs, so that one loop can run any of them at rising precision. */
#ifndef IMPASSE_SOLVE_REQUEST_H
#define IMPASSE_SOLVE_REQUEST_H

#include "solve/solver.h"

enum { MOST_FIGURES = 4 };

typedef struct {
  Solution *solution; /* the only one, or the solved part */
  Solutions solutions, folds;
  Numbers figures[MOST_FIGURES];
  Classification classification;
  bool is_delicate; /* there are signs that rounding may rule it */
  bool underflows;  /* it takes numbers smaller than any double */
} Answer;

typedef struct Request Request;

/* It may escape. */
typedef Status Job(Context *context, const Request *request, Answer *answer);

struct Request {
  Job *const *jobs; /* for double and the three wide types */
  const Problem *problem;
  const void *detail; /* the job's own */
  /* An earlier solution, from which the unknowns take their guesses; may be NULL. */
  const Solution *guide;
  bool is_second_opinion; /* take other steps than a first run in double */
};

#define DECLARE_JOB(name) Job name##_double, name##_short, name##_long, name##_huge
#define JOBS(name) ((Job *const[]){name##_double, name##_short, name##_long, name##_huge})

/* Runs it once, with 0 bits for double. */
Status run_at(Context *context, const Request *request, int bits, Answer *answer);
/* Runs it until the problem's digits are right; in double, until a delicate answer is confirmed. */
Status run_request(Context *context, const Request *request, Answer *answer);
/* The largest relative error in the first and last values of a solution to the request, by a better one. */
Status estimate_error(Context *context, const Request *request, const Solution *solution, Numbers *error);

/* The bits that hold so many digits, with a few to spare for rounding. */
int bits_for_digits(int digits);

#endif
