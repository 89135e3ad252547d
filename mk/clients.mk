# The command line, and the checks of the Python and R packages.
CLI_LIBS := -lcurl -ljansson -lsodium -lm

all: $(BUILD)/parni

$(BUILD)/parni: $(call objects,$(wildcard clients/cli/*.c))
	$(CC) $(ALL_LDFLAGS) $^ $(CLI_LIBS) -o $@

LINT_TARGETS += lint-python-types
.PHONY: lint-python-types

lint-python-types:
	cd clients/python && $(PYTHON) -m mypy --cache-dir $(abspath $(BUILD))/mypy parni
