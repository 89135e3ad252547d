# The measurements of docs/loci.md.
.PHONY: study-loci bench-scan lint-loci

study-loci: bench-programs
	@$(BENCH_PYTHON) bench/disease_loci.py $(LOCI_FLAGS)

bench-scan: bench-programs
	@$(BENCH_PYTHON) bench/scan.py $(SCAN_FLAGS)

LINT_TARGETS += lint-loci
lint-loci:
	MYPYPATH=tests $(PYTHON) -m mypy --disallow-untyped-defs --follow-imports=silent \
		--ignore-missing-imports --cache-dir $(BUILD)/mypy-bench bench/scan.py bench/disease_loci.py
