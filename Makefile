# `make` builds into build/ and never installs anything. Each part has its rules in mk/.
BUILD ?= build
CFLAGS ?= -O2 -g
# A list for -fsanitize, such as address,undefined. Give it a BUILD of its own.
SANITIZE ?=
# Debian's own interpreter, which sees the python3-* packages.
PYTHON ?= /usr/bin/python3

WARNINGS := -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla \
	-Wformat=2 -Werror
SANITIZE_FLAGS := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all \
	-fno-omit-frame-pointer)
ALL_CFLAGS = -std=c11 -D_GNU_SOURCE -Iinclude $(WARNINGS) $(SANITIZE_FLAGS) $(CPPFLAGS) $(CFLAGS)
ALL_LDFLAGS = $(SANITIZE_FLAGS) $(LDFLAGS)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all clean

# Parts add prerequisites to `all`, programs to UNIT_TESTS, and flags to their objects' PART_CFLAGS.
UNIT_TESTS :=
include mk/core.mk
include $(filter-out mk/core.mk mk/check.mk,$(sort $(wildcard mk/*.mk)))
-include mk/check.mk

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(ALL_CFLAGS) $(PART_CFLAGS) -MMD -MP -c $< -o $@

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
