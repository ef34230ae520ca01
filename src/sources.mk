# A source file is compiled once, once for each number type, or once for each wide type. The series kernel is
# also compiled for SIMD lanes and for AVX2.
ONCE_SOURCES := $(wildcard $(addprefix src/, \
  number/arena.c number/context.c number/numbers.c number/status.c \
  expr/tape.c expr/derive.c expr/program.c expr/print.c \
  flow/method.c flow/stepper.c flow/driver.c \
  geometry/equation.c geometry/model.c geometry/residue.c geometry/eigen.c geometry/assignment.c \
  geometry/surrogate.c geometry/vessiot.c \
  solve/solver.c solve/solution.c solve/precision.c solve/batch.c solve/fleet.c \
  models/kernels.c models/thomas_fermi.c))
WIDE_SOURCES := $(wildcard src/number/wide.c)
JET_SOURCES := $(wildcard src/expr/jet.c)
REAL_SOURCES := $(filter-out $(ONCE_SOURCES) $(WIDE_SOURCES) $(JET_SOURCES), \
  $(wildcard $(addsuffix /*.c, $(addprefix src/, number expr flow geometry solve models))))
