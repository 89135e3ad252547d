# Checks of coefficients, predictions and draws against R.
.PHONY: test-against-r

test-against-r:
	@scripts/setup build test peers
	@$(BUILD_NOW) -s all
	$(PYTEST) -m r tests/results tests/loci

LINT_TARGETS += lint-results
.PHONY: lint-results
lint-results:
	MYPYPATH=tests $(PYTHON) -m mypy --disallow-untyped-defs --follow-imports=silent \
		--cache-dir $(BUILD)/mypy-results bench/compare_results.py bench/design_scale.py \
		bench/family_scale.py
	Rscript -e 'linters <- lintr::linters_with_defaults(lintr::line_length_linter(100))' \
		-e 'found <- unlist(lapply(commandArgs(TRUE), lintr::lint, linters), recursive = FALSE)' \
		-e 'for (lint in found) print(lint); quit(status = length(found) > 0)' \
		$(wildcard bench/*.R examples/*/*.R tests/results/*.R)
