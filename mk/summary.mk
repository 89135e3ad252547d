# The studies of docs/summary-statistics.md. GENOTYPES names a CSV file whose linkage they copy;
# without it the linkage is simulated.
.PHONY: bench-summary study-summary lint-summary

bench-summary study-summary: %-summary:
	@scripts/setup build test bench r
	@$(BUILD_NOW) -s all
	@$(BENCH_PYTHON) bench/summary.py $(if $(filter bench,$*),speed,coverage) $(GENOTYPES) \
		$(SUMMARY_FLAGS)

LINT_TARGETS += lint-summary
lint-summary:
	MYPYPATH=tests $(PYTHON) -m mypy --disallow-untyped-defs --follow-imports=silent \
		--ignore-missing-imports --cache-dir $(BUILD)/mypy-bench bench/summary.py \
		examples/locus/make_files.py
