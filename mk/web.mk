# The dashboard. Its files go into parnid as they are; Node.js is needed only to lint them.
WEB := clients/web

$(BUILD)/obj/server/api/dashboard.o: $(wildcard $(WEB)/src/*)

LINT_TARGETS += lint-web
.PHONY: lint-web test-browser

# Other builds of Node.js bring their own npm, and Debian's would remove them.
$(WEB)/node_modules/.package-lock.json: $(WEB)/package-lock.json
	@command -v npm >/dev/null || scripts/setup node
	cd $(WEB) && npm ci --ignore-scripts --no-audit --no-fund

lint-web: $(WEB)/node_modules/.package-lock.json
	cd $(WEB) && npm run --silent lint

test-browser:
	@scripts/setup build test browser
	@$(BUILD_NOW) -s all
	$(PYTEST) -m browser tests/browser
