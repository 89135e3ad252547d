# libparni. Programs link $(CORE_LIBRARY) and $(CORE_LIBS).
CORE_OBJECTS := $(call objects,$(wildcard core/*.c core/*/*.c))
CORE_LIBRARY := $(BUILD)/libparni.a
CORE_LIBS := -llapacke -lopenblas -lm

all: $(CORE_LIBRARY)

$(CORE_LIBRARY): $(CORE_OBJECTS)
	@mkdir -p $(@D)
	rm -f $@
	$(AR) rcs $@ $^
