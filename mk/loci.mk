# The measurements of docs/loci.md.
.PHONY: bench-scan lint-loci

bench-scan: bench-programs
	@$(BENCH_PYTHON) bench/scan.py $(SCAN_FLAGS)

LINT_TARGETS += lint-loci
lint-loci:
	MYPYPATH=tests $(PYTHON) -m mypy --disallow-untyped-defs --follow-imports=silent \
		--ignore-missing-imports --cache-dir $(BUILD)/mypy-bench bench/scan.py
