# The CUDA back end; see docs/gpu.md. No target here needs a GPU.

CLANG_TIDY ?= clang-tidy-16
CLANG_FORMAT ?= clang-format-16
# Where NVIDIA's packages are kept, and where bin/fkl-cuda looks for their libraries when it runs.
CUDA_CACHE ?= $(CACHE)
CUDA_RUNPATH ?= $(CUDA_TOOLKIT)/lib

CUDA_REQUIREMENTS := internal/cuda/requirements.txt
CUDA_TOOLKIT := $(abspath $(CUDA_CACHE))/cuda-$(firstword $(shell grep -v '^\#' $(CUDA_REQUIREMENTS) | cksum))
CUDA_SOURCE := internal/cuda/kernels/kernels.cu
CUDA_PTX := internal/cuda/kernels/kernels.ptx
CUDA_BUILD := $(CURDIR)/build/cuda
CUDA_GO = CGO_ENABLED=1 CGO_CFLAGS='-O2 -isystem $(CUDA_TOOLKIT)/include -Wno-deprecated-declarations' \
	CGO_LDFLAGS='-L$(CUDA_TOOLKIT)/lib -L$(CUDA_TOOLKIT)/lib/stubs -Wl,-rpath-link,$(CUDA_TOOLKIT)/lib -Wl,--enable-new-dtags,-rpath,$(CUDA_RUNPATH)'

STANDIN := $(CUDA_BUILD)/standin
STANDIN_SOURCE := internal/cuda/standin/host
STANDIN_FLAGS := -std=c++17 -O2 -fPIC -Wall -Wextra -Wshadow -Werror -isystem $(CUDA_TOOLKIT)/include
STANDIN_RUN := LD_LIBRARY_PATH=$(STANDIN) OPENBLAS_NUM_THREADS=1

.PHONY: fkl-cuda cuda-libraries cuda-ptx cuda-ptx-check cuda-link-check cuda-test cuda-check cuda-lint

$(CUDA_TOOLKIT):
	@$(call debian,cc --version && unzip -v && python3 -m pip --version,gcc libc6-dev unzip python3-pip)
	scripts/cuda-toolkit.sh $(CUDA_REQUIREMENTS) $@

fkl-cuda: | $(CUDA_TOOLKIT)
	$(CUDA_GO) $(GO) build -tags gpu -trimpath -ldflags '$(LDFLAGS)' -o bin/fkl-cuda ./cmd/fkl

# Copies the libraries that fkl-cuda loads, with their licences, to CUDA_RUNPATH.
cuda-libraries: | $(CUDA_TOOLKIT)
	mkdir -p $(CUDA_RUNPATH)
	cp -R $(addprefix $(CUDA_TOOLKIT)/,lib/libcublas*.so.* lib/libcusolver.so.* lib/libcusparse.so.* \
		lib/libnvJitLink.so.* licenses) $(CUDA_RUNPATH)

$(CUDA_BUILD)/kernels.ptx: $(CUDA_SOURCE) internal/cuda/compile/main.go $(CUDA_REQUIREMENTS) | $(CUDA_TOOLKIT)
	@mkdir -p $(@D)
	$(CUDA_GO) LD_LIBRARY_PATH=$(CUDA_TOOLKIT)/lib $(GO) run -tags gpu -trimpath ./internal/cuda/compile $< >$@.new
	mv $@.new $@

cuda-ptx: $(CUDA_BUILD)/kernels.ptx
	cp $< $(CUDA_PTX)

cuda-ptx-check: $(CUDA_BUILD)/kernels.ptx
	@cmp $< $(CUDA_PTX) || { echo '$(CUDA_PTX) is stale: run make cuda-ptx' >&2; exit 1; }
	for arch in sm_61 sm_75 sm_90; do \
		$(CUDA_TOOLKIT)/bin/ptxas --gpu-name $$arch --warning-as-error -o $(CUDA_BUILD)/$$arch.cubin $(CUDA_PTX) || exit 1; \
	done

# NVIDIA's own libraries must load and supply every symbol.
cuda-link-check: fkl-cuda
	@mkdir -p $(CUDA_BUILD)
	LD_LIBRARY_PATH=$(CUDA_TOOLKIT)/lib/stubs ldd -r bin/fkl-cuda >$(CUDA_BUILD)/ldd.txt 2>&1
	grep -F '$(CUDA_RUNPATH)/libcusolver.so' $(CUDA_BUILD)/ldd.txt
	! grep -E 'not found|undefined symbol' $(CUDA_BUILD)/ldd.txt

$(STANDIN)/%.o: $(STANDIN_SOURCE)/%.cc $(wildcard $(STANDIN_SOURCE)/*.h) $(CUDA_SOURCE) | $(CUDA_TOOLKIT)
	@$(call debian,echo '#include <cblas.h>' | $(CXX) -E -x c++ - && ldconfig -p | grep libopenblas,g++ libopenblas-dev)
	@mkdir -p $(@D)
	$(CXX) $(STANDIN_FLAGS) -c -o $@ $<

$(STANDIN)/libcuda.so.1: $(addprefix $(STANDIN)/,state.o driver.o kernels.o)
	$(CXX) -shared -Wl,-soname,$(@F) -o $@ $^ $(CUDA_TOOLKIT)/lib/stubs/cuda.o

$(STANDIN)/libcublas.so.12: $(STANDIN)/cublas.o $(STANDIN)/libcuda.so.1
	$(CXX) -shared -Wl,-soname,$(@F),--default-symver -o $@ $^ -lopenblas

$(STANDIN)/libcusolver.so.11: $(STANDIN)/cusolver.o $(STANDIN)/libcuda.so.1
	$(CXX) -shared -Wl,-soname,$(@F),--default-symver -o $@ $^ -lopenblas

# The Go back end, and both binaries, against the stand-in.
cuda-test: build fkl-cuda $(STANDIN)/libcublas.so.12 $(STANDIN)/libcusolver.so.11
	$(CUDA_GO) $(GO) test -tags gpu -trimpath -count 1 -exec 'env $(STANDIN_RUN) CUDA_TEST_BIN=$(CURDIR)/bin CUDA_TEST_STUB=$(CUDA_TOOLKIT)/lib/stubs' \
		$(CUDA_TEST_FLAGS) ./internal/cuda/...

cuda-check: cuda-ptx-check cuda-link-check cuda-test

cuda-lint: $(GOLANGCI_LINT) | $(CUDA_TOOLKIT)
	@$(call debian,$(CLANG_TIDY) --version && $(CLANG_FORMAT) --version && ldconfig -p | grep libopenblas,clang-tidy-16 clang-format-16 g++ libopenblas-dev)
	$(CUDA_GO) $(GO) vet -tags gpu ./internal/cuda/... ./internal/cli/... ./cmd/...
	$(CUDA_GO) $(GOLANGCI_LINT) run --allow-parallel-runners --build-tags gpu ./internal/cuda/... ./internal/cli/...
	$(CLANG_FORMAT) --dry-run --Werror $(CUDA_SOURCE) internal/cuda/libraries.h $(STANDIN_SOURCE)/*
	ls $(STANDIN_SOURCE)/*.cc | xargs -P 2 -I FILE $(CLANG_TIDY) --quiet FILE -- $(STANDIN_FLAGS)
