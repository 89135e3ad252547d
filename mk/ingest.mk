# The readers of uploaded files, their test driver, their fuzz targets and their benchmark.
INGEST_LIBS := -lhts -lzip -lexpat -lreadstat -lzstd -lz -ldeflate -lsqlite3
SERVER_LIBS += $(INGEST_LIBS)

DUMP_TABLE := $(BUILD)/tests/ingest/dump_table
TEST_PROGRAMS += $(DUMP_TABLE)
INGEST_OBJECTS := $(call objects,$(wildcard server/ingest/*.c server/ingest/*/*.c server/table/*.c) \
	$(patsubst %,server/%.c,bytes dictionary failure number text))
INGEST_LINK := $(INGEST_LIBS) -ljansson -lm -pthread

$(BUILD)/obj/tests/ingest/%.o $(BUILD)/obj/tests/fuzz/%.o: PART_CFLAGS += -Iserver

$(DUMP_TABLE): $(call objects,tests/ingest/dump_table.c) $(INGEST_OBJECTS)
	@mkdir -p $(@D)
	$(CC) $(ALL_LDFLAGS) $^ $(INGEST_LINK) -o $@

# `make fuzz` runs each target for FUZZ_SECONDS under libFuzzer and the sanitizers, and keeps the
# corpus and any finding in $(FUZZ_BUILD).
FUZZ_TARGETS ?= text plink bgen pgen genotype_files xlsx statistics_file column_file
FUZZ_SECONDS ?= 600
FUZZ_BUILD := $(BUILD)/fuzz

$(BUILD)/fuzzers/column_file: FUZZ_LDFLAGS := -Wl,--wrap=mapping_open,--wrap=mapping_close
$(BUILD)/fuzzers/statistics_file: FUZZ_LDFLAGS := -Wl,--wrap=decoder_spawn
$(BUILD)/fuzzers/%: $(call objects,tests/fuzz/%.c tests/fuzz/harness.c) $(INGEST_OBJECTS)
	@mkdir -p $(@D)
	$(CC) $(ALL_LDFLAGS) -fsanitize=fuzzer $(FUZZ_LDFLAGS) $^ $(INGEST_LINK) -o $@

.PHONY: fuzzers fuzz
fuzzers:
	@scripts/setup build test fuzz
	+@$(BUILD_NOW) -s $(DUMP_TABLE)
	+@$(BUILD_NOW) -s BUILD=$(FUZZ_BUILD) CC=clang CFLAGS='-O1 -g' SANITIZE=fuzzer-no-link,address,undefined \
		$(addprefix $(FUZZ_BUILD)/fuzzers/,$(FUZZ_TARGETS))
	$(PYTHON) tests/fuzz/write_seeds.py $(DUMP_TABLE) $(FUZZ_BUILD)/corpus

fuzz: fuzzers
	for target in $(FUZZ_TARGETS); do \
		$(FUZZ_BUILD)/fuzzers/$$target -max_total_time=$(FUZZ_SECONDS) -timeout=30 \
			-max_len=$$([ $$target = statistics_file ] && echo 32768 || echo 4096) \
			-verbosity=0 -print_final_stats=1 -artifact_prefix=$(FUZZ_BUILD)/$$target- \
			$(FUZZ_BUILD)/corpus/$$target || exit; \
	done

LINT_TARGETS += lint-ingest-types
.PHONY: bench-ingest bench-dosages lint-ingest-types
lint-ingest-types:
	$(PYTHON) -m mypy --strict --cache-dir $(BUILD)/mypy-ingest bench/ingest.py
	MYPYPATH=tests $(PYTHON) -m mypy --disallow-untyped-defs --follow-imports=silent \
		--ignore-missing-imports --cache-dir $(BUILD)/mypy-checksums bench/checksums.py bench/dosages.py \
		tests/dosage_files.py

# Needs Rscript with data.table.
bench-ingest: $(DUMP_TABLE)
	$(PYTHON) bench/ingest.py $(DUMP_TABLE)

bench-dosages: bench-programs
	@$(BENCH_PYTHON) bench/dosages.py
