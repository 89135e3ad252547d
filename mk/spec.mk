# Checks of coefficients, predictions and draws against R.
.PHONY: test-against-r

test-against-r:
	@scripts/setup build test peers
	@$(BUILD_NOW) -s all
	$(PYTEST) -m r tests/results
