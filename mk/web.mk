# The dashboard, the manual and the report's templates. Their files go into parnid as they are;
# Node.js is needed only to lint the dashboard.
WEB := clients/web
WEB_FOLDERS := $(WEB)/src docs docs/images server/report
WEB_FILES := $(sort README.md $(filter-out %.c %.h,$(wildcard $(addsuffix /*.*,$(WEB_FOLDERS)))))

# It names the files' checksum, so that a compiler cache sees when they change.
$(GENERATED)/web_files.h: $(WEB_FILES) $(WEB_FOLDERS) mk/web.mk
	@mkdir -p $(@D)
	{ echo "enum { WEB_FILES_$$(cat $(WEB_FILES) | cksum | tr ' ' _) };"; \
	  printf '#define EACH_WEB_FILE(DO)'; \
	  printf '%s\n' $(WEB_FILES) | awk -F/ \
		'{ printf " \\\n    DO(web_file_%d, \"%s\", \"%s\")", NR, $$NF, $$0 } END { print "" }'; } >$@

$(call objects,server/web_files.c) lint-tidy: $(GENERATED)/web_files.h
$(call objects,server/web_files.c): private PART_CFLAGS += $(GENERATED_FLAGS)

LINT_TARGETS += lint-web
.PHONY: lint-web test-browser

# Other builds of Node.js bring their own npm, and Debian's would remove them.
$(WEB)/node_modules/.package-lock.json: $(WEB)/package-lock.json
	@command -v npm >/dev/null || scripts/setup node
	cd $(WEB) && npm ci --ignore-scripts --no-audit --no-fund

lint-web: $(WEB)/node_modules/.package-lock.json
	cd $(WEB) && npm run --silent lint

test-browser:
	@scripts/setup build test browser r
	@$(BUILD_NOW) -s all
	$(PYTEST) -m browser tests/browser
