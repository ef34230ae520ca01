# The peers are Lua modules, so that they take turns with impasse in one process.
.PHONY: run-bench bench-programs

BENCH_MODULES := $(patsubst bench/native/%.c,$(BUILD)/bench/%.so,$(wildcard bench/native/*.c))
$(BUILD)/bench/cvode.so: PEER_LIBS := -lsundials_cvode -lsundials_nvecserial
$(BUILD)/bench/%.so: bench/native/%.c $(wildcard bench/native/*.h)
	@mkdir -p $(@D)
	@echo 'CC $<'
	@$(CC) -O3 -march=native -fPIC -shared $(LUA_CFLAGS) $(WARNINGS) -Wno-missing-prototypes $< \
	  $(PEER_LIBS) $(LIBS) -o $@

bench-programs: $(BENCH_MODULES)
run-bench: module bench-programs
	@$(WITH_MODULE) $(LUA) bench/run.lua $(ONLY)
