# Benchmarks. docs/performance.md and docs/paper.md say what they measure.
BENCH_PYTHON = PARNI_BUILD=$(BUILD) PYTHONPATH=tests $(PYTHON)
BENCH_PROGRAMS := $(BUILD)/bench-kernel $(BUILD)/bench-library
TEST_PROGRAMS += $(BENCH_PROGRAMS)

# So that the loop that scales rows for OpenBLAS is vectorised too.
$(BUILD)/obj/bench/kernel.o: PART_CFLAGS += -ftree-vectorize

$(BENCH_PROGRAMS): $(BUILD)/bench-%: $(BUILD)/obj/bench/%.o $(CORE_LIBRARY)
	$(CC) $(ALL_LDFLAGS) $^ $(CORE_LIBS) -o $@

.PHONY: bench-programs bench bench-quick bench-scaling bench-region paper

bench-programs:
	@scripts/setup build test bench
	@$(BUILD_NOW) -s all $(BENCH_PROGRAMS)

bench: bench-scaling bench-region
	@$(BENCH_PYTHON) bench/cost.py $(COST_FLAGS)

bench-quick: bench-programs
	@$(BENCH_PYTHON) bench/cost.py --quick $(COST_FLAGS)

bench-scaling: bench-programs
	@$(BUILD)/bench-kernel
	@$(BENCH_PYTHON) bench/scaling.py $(SCALING_FLAGS)
	@$(BENCH_PYTHON) bench/memory.py

bench-region: bench-programs
	@scripts/setup r
	@OPENBLAS_NUM_THREADS=1 $(BENCH_PYTHON) bench/region.py $(REGION_FLAGS)

paper: bench-programs
	@$(BENCH_PYTHON) bench/paper.py $(PAPER_FLAGS)

.PHONY: bench-kinship study-kinship
bench-kinship: bench-programs
	@$(BENCH_PYTHON) bench/kinship.py

study-kinship: bench-programs
	@$(BENCH_PYTHON) bench/kinship.py --study $(KINSHIP_FLAGS)

LINT_TARGETS += lint-bench
.PHONY: lint-bench
lint-bench:
	MYPYPATH=tests $(PYTHON) -m mypy --disallow-untyped-defs --follow-imports=silent \
		--ignore-missing-imports --cache-dir $(BUILD)/mypy-bench bench/cost.py bench/paper.py \
		bench/scaling.py bench/laboratory.py bench/peers.py bench/problems.py bench/simulate.py \
		bench/kinship.py bench/memory.py bench/region.py bench/results.py bench/prediction.py bench/checks.py

.PHONY: bench-coloc-pairs bench-coloc-cost
bench-coloc-pairs bench-coloc-cost: bench-coloc-%: bench-programs
	@$(BENCH_PYTHON) bench/colocalisation.py $* $(COLOC_FLAGS)

.PHONY: bench-prediction
bench-prediction: bench-programs
	@scripts/setup lasso
	@$(BENCH_PYTHON) bench/prediction.py $(PREDICTION_FLAGS)

.PHONY: bench-checks
bench-checks: bench-programs
	@$(BENCH_PYTHON) bench/checks.py $(CHECKS_FLAGS)
