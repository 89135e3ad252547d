# The readers of uploaded files, their test driver, their fuzz targets and their benchmark.
INGEST_LIBS := -lhts -lzip -lexpat -lzstd -lz
SERVER_LIBS += $(INGEST_LIBS)

DUMP_TABLE := $(BUILD)/tests/ingest/dump_table
INGEST_OBJECTS := $(call objects,$(wildcard server/ingest/*.c) server/failure.c server/text.c)
INGEST_LINK := $(INGEST_LIBS) -ljansson -lm -pthread

$(BUILD)/obj/tests/ingest/%.o $(BUILD)/obj/tests/fuzz/%.o: PART_CFLAGS += -Iserver

$(DUMP_TABLE): $(call objects,tests/ingest/dump_table.c) $(INGEST_OBJECTS)
	@mkdir -p $(@D)
	$(CC) $(ALL_LDFLAGS) $^ $(INGEST_LINK) -o $@
