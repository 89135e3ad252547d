# The tests that hold the core against independent answers. docs/validation.md describes them.
CORE_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/core/test_*.c))
UNIT_TESTS += $(CORE_TESTS)
DIGEST := $(BUILD)/tests/core/digest
TEST_PROGRAMS += $(DIGEST)
$(BUILD)/obj/tests/core/%.o: PART_CFLAGS += -Icore

ALLOCATORS := malloc calloc realloc aligned_alloc posix_memalign mmap qsort
$(BUILD)/tests/core/test_allocation: TEST_LDFLAGS := $(ALLOCATORS:%=-Wl,--wrap=%)
$(BUILD)/tests/core/test_reversible_jump: TEST_LDFLAGS := -Wl,--wrap=parni_random_accepts \
	-Wl,--wrap=parni_random_normal
$(filter %kernels,$(CORE_TESTS)): $(BUILD)/obj/kernels/wide.o

CORE_TEST_SUPPORT := $(call objects,tests/core/support.c tests/core/choose_case.c)
$(CORE_TESTS) $(DIGEST): $(BUILD)/%: $(BUILD)/obj/%.o $(CORE_TEST_SUPPORT) $(CORE_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(ALL_LDFLAGS) $(TEST_LDFLAGS) $(filter %.o,$^) $(CORE_LIBRARY) $(CORE_LIBS) -lcmocka \
		-o $@

# Compare its output before and after a change that should keep the numbers from a seed.
.PHONY: digest
digest: $(DIGEST)
	@$(DIGEST)

# The statistical tests at their full width, which takes longer than CI may.
.PHONY: validate calibration-plot
validate: test-programs
	PARNI_EXHAUSTIVE=1 $(PYTEST) -rP tests/statistics

calibration-plot: test-programs
	@scripts/setup plots
	rm -f $(BUILD)/calibration.json
	PARNI_CALIBRATION_FIGURES=$(BUILD)/calibration.json $(PYTEST) -rP \
		tests/statistics/test_calibration.py -k calibrated
	PYTHONPATH=tests $(PYTHON) tests/statistics/calibration.py $(BUILD)/calibration.json \
		docs/images/calibration.svg

# Breaks the samplers on purpose, in copies under $(BUILD)/faults. FAULTS='jump-*' chooses by name.
LINT_TARGETS += lint-faults
.PHONY: test-faults lint-faults
test-faults:
	@scripts/setup build test
	$(PYTHON) tests/faults/apply_faults.py --build $(BUILD) --jobs $(JOBS) $(FAULTS:%='%')

lint-faults:
	$(PYTHON) -m mypy --strict --cache-dir $(BUILD)/mypy-faults tests/faults/apply_faults.py
