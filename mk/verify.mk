# The tests that hold the core against independent answers. docs/validation.md describes them.
CORE_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/core/test_*.c))
UNIT_TESTS += $(CORE_TESTS)
$(BUILD)/obj/tests/core/%.o: PART_CFLAGS += -Icore

ALLOCATORS := malloc calloc realloc aligned_alloc posix_memalign mmap qsort
$(BUILD)/tests/core/test_allocation: TEST_LDFLAGS := $(ALLOCATORS:%=-Wl,--wrap=%)
$(BUILD)/tests/core/test_kernels $(BUILD)/tests/core/test_single_kernels: $(BUILD)/obj/kernels/wide.o

$(CORE_TESTS): $(BUILD)/%: $(BUILD)/obj/%.o $(BUILD)/obj/tests/core/support.o $(CORE_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(ALL_LDFLAGS) $(TEST_LDFLAGS) $(filter %.o,$^) $(CORE_LIBRARY) $(CORE_LIBS) -lcmocka \
		-o $@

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
