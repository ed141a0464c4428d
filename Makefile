GO ?= go
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
LDFLAGS := -s -w -X fkl/internal/cli.version=$(VERSION)
CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/fkl
LINT_VERSION := v2.15.0
GOLANGCI_LINT ?= $(CACHE)/golangci-lint-$(LINT_VERSION)/golangci-lint
PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

# $(call debian,TEST,PACKAGES) installs Debian's PACKAGES unless the command TEST succeeds.
debian = ($(1)) >/dev/null 2>&1 || { sudo=$$([ "$$(id -u)" = 0 ] || echo sudo); \
	$$sudo apt-get update -qq && $$sudo apt-get install -qq -y --no-install-recommends $(2); }

.PHONY: build test race lint tidy-check generate-check cross-check dist clean

build:
	CGO_ENABLED=0 $(GO) build -trimpath -ldflags '$(LDFLAGS)' -o bin/fkl ./cmd/fkl

test:
	$(GO) test ./...

# The concurrent code under the race detector, which needs gcc. A renamed test must not drop out unseen.
RACE_TESTS := ThreadsAndPauses RanksGive

race:
	@$(call debian,echo '#include <stdlib.h>' | gcc -E -,gcc libc6-dev)
	CGO_ENABLED=1 $(GO) test -race -vet=off ./internal/parallel ./internal/sampler
	@mkdir -p build
	CGO_ENABLED=1 $(GO) test -race -vet=off -v -run '$(subst $() ,|,$(RACE_TESTS))' ./internal/model/... >build/race.txt || { cat build/race.txt; exit 1; }
	for name in $(RACE_TESTS); do grep -e "^--- PASS: Test$$name" build/race.txt || exit 1; done

tidy-check:
	$(GO) mod tidy -diff
	cd internal/linalg/seriesgen && $(GO) mod tidy -diff

GENERATED := $(addprefix internal/linalg/series_kernels_amd64.,s go)

generate-check:
	@mkdir -p build/generated && cp $(GENERATED) build/generated
	$(GO) generate ./internal/linalg
	@for file in $(GENERATED); do \
		cmp $$file build/generated/$${file##*/} || { echo "$$file was stale: commit the regenerated one" >&2; exit 1; }; \
	done

$(GOLANGCI_LINT):
	GOBIN=$(dir $@) $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)

lint: $(GOLANGCI_LINT)
	$(GO) vet ./...
	$(GOLANGCI_LINT) run ./...
	@$(call debian,ldconfig -p | grep libopenblas && pkg-config --version,gcc libc6-dev pkg-config libopenblas-dev)
	$(GO) vet -tags openblas ./bench/...
	$(GOLANGCI_LINT) run --build-tags openblas ./bench/...
	cd internal/linalg/seriesgen && $(GO) vet ./... && $(GOLANGCI_LINT) run ./...

# One build, which is neither Unix nor amd64, has all the code that only other platforms compile. make dist builds all the binaries.
cross-check:
	CGO_ENABLED=0 GOOS=windows GOARCH=arm64 $(GO) build -trimpath -gcflags='all=-N -l -dwarf=false' -o /dev/null ./cmd/fkl

dist: $(addprefix dist/,$(PLATFORMS))

dist/%: FORCE
	CGO_ENABLED=0 GOOS=$(*D) GOARCH=$(*F) $(GO) build -trimpath -ldflags '$(LDFLAGS)' -o dist/$(*D)-$(*F)/ ./cmd/fkl

FORCE:

clean:
	rm -rf bin build dist

include $(wildcard make/*.mk)
