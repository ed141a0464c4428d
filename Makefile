GO ?= go
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
LDFLAGS := -s -w -X fkl/internal/cli.version=$(VERSION)
CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/fkl
LINT_VERSION := v2.15.0
GOLANGCI_LINT ?= $(CACHE)/golangci-lint-$(LINT_VERSION)/golangci-lint
PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

.PHONY: build test lint dist clean

build:
	CGO_ENABLED=0 $(GO) build -trimpath -ldflags '$(LDFLAGS)' -o bin/fkl ./cmd/fkl

test:
	$(GO) test ./...

$(GOLANGCI_LINT):
	GOBIN=$(dir $@) $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

lint: $(GOLANGCI_LINT)
	$(GO) vet ./...
	$(GOLANGCI_LINT) run ./...

dist: $(addprefix dist/,$(PLATFORMS))

dist/%: FORCE
	CGO_ENABLED=0 GOOS=$(*D) GOARCH=$(*F) $(GO) build -trimpath -ldflags '$(LDFLAGS)' -o dist/$(*D)-$(*F)/ ./cmd/fkl

FORCE:

clean:
	rm -rf bin build dist

include $(wildcard make/*.mk)
