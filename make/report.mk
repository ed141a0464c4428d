# The linter and the type checker of the report's script. They are installed under CACHE, with a copy of it.

REPORT_SCRIPT := internal/report/script
REPORT_TOOLS := eslint@9.39.1 @eslint/js@9.39.1 globals@16.5.0 typescript@5.9.3
REPORT_TOOLS_DIR := $(CACHE)/report-lint-$(firstword $(shell echo $(REPORT_TOOLS) | cksum))

.PHONY: report-lint

$(REPORT_TOOLS_DIR)/installed:
	@$(call debian,command -v npm,npm)
	npm install --prefix $(@D) --no-audit --no-fund --ignore-scripts --loglevel error $(REPORT_TOOLS)
	touch $@

report-lint: $(REPORT_TOOLS_DIR)/installed
	copy=$$(mktemp -d $(REPORT_TOOLS_DIR)/copy.XXXXXX) && trap 'rm -rf "$$copy"' EXIT && cp $(REPORT_SCRIPT)/* "$$copy" && cd "$$copy" && \
		../node_modules/.bin/eslint --max-warnings 0 . && ../node_modules/.bin/tsc --project jsconfig.json
