# The command line, and the checks of the Python and R packages.
CLI_LIBS := -lcurl -ljansson -lsodium -lm

all: $(BUILD)/parni

$(BUILD)/parni: $(call objects,$(wildcard clients/cli/*.c))
	$(CC) $(ALL_LDFLAGS) $^ $(CLI_LIBS) -o $@

LINT_TARGETS += lint-python-types
.PHONY: lint-python-types

lint-python-types:
	cd clients/python && $(PYTHON) -m mypy --cache-dir $(abspath $(BUILD))/mypy parni

LINT_TARGETS += lint-r-package
.PHONY: lint-r-package test-r test-packages

# lintr looks up the package's own functions in its installed namespace.
lint-r-package:
	@scripts/setup r
	@mkdir -p $(BUILD)/r-library
	@R CMD INSTALL --no-byte-compile --no-docs --library=$(BUILD)/r-library clients/r \
		>$(BUILD)/r-library/log 2>&1 || { cat $(BUILD)/r-library/log; exit 1; }
	R_LIBS=$(BUILD)/r-library LC_ALL=C.UTF-8 Rscript -e 'ours <- lintr::lint_package("clients/r")' \
		-e 'more <- lintr::lint_dir("tests/clients", linters = lintr::linters_with_defaults(' \
		-e 'lintr::line_length_linter(100))); print(ours); print(more)' \
		-e 'quit(status = length(ours) + length(more) > 0)'

test-r:
	@scripts/setup build test r
	@$(BUILD_NOW) -s all
	$(PYTEST) -m r tests/clients

test-packages:
	@scripts/setup build demo test r deb packages
	@$(BUILD_NOW) -s all
	$(PYTEST) -m packaging tests/clients
