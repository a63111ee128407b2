# The CUDA build, its kernels and their tests. docs/gpu.md describes the targets.
.PHONY: cuda cuda-link kernels standin test-cuda test-gpu lint-cuda \
	test-ptx test-standin test-sanitizers test-mutants test-cuda13 bench-kernels

test: test-cuda
lint: lint-cuda

# NVIDIA's wheels hold the same paths in several versions, so each gets its own folder.
$(TOOLS)/cuda%/installed: tools/requirements/cuda%.txt | $(PYTHON)
	rm -rf $(@D)
	$(PYTHON) -m pip install --quiet --disable-pip-version-check --no-deps --target $(@D) -r $<
	touch $@

CUDA12_INCLUDE := $(TOOLS)/cuda12-headers/nvidia/cuda_runtime/include
NVRTC := $(TOOLS)/cuda-nvrtc/nvidia/cuda_nvrtc/lib
COMPILE_PTX := $(PYTHON) kernels/compile.py $(NVRTC)
CUDA_BUILD := .build/cuda

# The folder of cuda.h: an installed toolkit's, or else the pinned one.
CUDA_INCLUDE ?= $(firstword $(patsubst %/cuda.h,%,$(wildcard $(addsuffix /include/cuda.h,\
	$(CUDA_HOME) $(CUDA_PATH) /usr/local/cuda /opt/cuda /usr))) $(CUDA12_INCLUDE))
CUDA_HEADERS := $(if $(filter $(CUDA12_INCLUDE),$(CUDA_INCLUDE)),$(TOOLS)/cuda12-headers/installed)

# Go's cache sees flags but not the files that they name, so the folder is named after its inputs.
CUDA_LINK := $(TOOLS)/cuda-link-$(firstword $(shell \
	{ echo $(CUDA_INCLUDE); cat internal/compute/cuda/link/* tools/requirements/cuda*-headers.txt; } | cksum))

# Goes before a go command that has -tags cuda, in a rule that depends on cuda-link.
CUDA_ENV := CGO_ENABLED=1 CGO_CFLAGS="-O1 -Wno-deprecated-declarations -I$(CUDA_LINK) -I$(CUDA_INCLUDE)" \
	CGO_LDFLAGS="-L$(CUDA_LINK) -Wl,--push-state,--no-as-needed -ldl -pthread -Wl,--pop-state"

cuda-link: $(CUDA_LINK)/libcuda.a
$(CUDA_LINK)/libcuda.a: | $(CUDA_HEADERS)
	internal/compute/cuda/link/build.sh $(CUDA_INCLUDE) $(@D)

CUDA_BIN ?= bin
cuda: cuda-link
	$(CUDA_ENV) go build -tags cuda -o $(CUDA_BIN)/ ./cmd/cenlmc-gpu

kernels: $(TOOLS)/cuda-nvrtc/installed
	$(COMPILE_PTX)

# The stand-in driver has a Makefile of its own, so that its files compile side by side.
BUILD_STANDIN = -s -C test/cuda/driver -j$(shell nproc) CUDA_INCLUDE=$(abspath $(CUDA12_INCLUDE))
STANDIN := $(CURDIR)/$(CUDA_BUILD)/plain/standin.so
standin: $(TOOLS)/cuda12-headers/installed
	$(MAKE) $(BUILD_STANDIN) OUT=$(CURDIR)/$(CUDA_BUILD)/plain

# Goes before a command that is to use the stand-in, in a rule that depends on standin.
STANDIN_ENV := CENLMC_STANDIN= LD_PRELOAD=$(STANDIN)

# CUDA_TESTFLAGS='-v -run Philox' picks tests.
CUDA_TEST = $(CUDA_ENV) go test -tags cuda -count=1 -vet=off $(CUDA_TESTFLAGS)
CUDA_PACKAGES := ./gpu ./internal/compute/cuda ./test/cuda/...

# Goes before the tests of the command that was built into $(CUDA_BUILD)/$1.
command_env = CENLMC_CUDA_COMMAND=$(CURDIR)/$(CUDA_BUILD)/$1/cenlmc-gpu CENLMC_STANDIN_LIBRARY=$(STANDIN)

ifeq ($(shell uname -sm),Linux x86_64)
test-cuda: test-ptx test-standin test-sanitizers test-mutants test-cuda13
bench: bench-kernels
else
test-cuda:
	@echo "test-cuda is skipped: the stand-in driver needs Linux on x86-64"
endif

test-ptx: $(TOOLS)/cuda-nvrtc/installed $(TOOLS)/cuda12-ptxas/installed $(TOOLS)/cuda13-ptxas/installed
	$(COMPILE_PTX) --check
	CENLMC_PTXAS12=$(TOOLS)/cuda12-ptxas/nvidia/cuda_nvcc/bin/ptxas CENLMC_PTXAS13=$(TOOLS)/cuda13-ptxas/nvidia/cu13/bin/ptxas \
		go test -count=1 $(CUDA_TESTFLAGS) -run PTX ./test/cuda

# The tests of gpu/ end by checking how much of the PTX they have executed.
test-standin: cuda-link standin
	$(MAKE) cuda CUDA_BIN=$(CUDA_BUILD)/bin
	$(call command_env,bin) $(CUDA_TEST) -exec 'env $(STANDIN_ENV)' $(CUDA_PACKAGES)

# This checks the driver itself, on its own tests and a few that reach every kind of kernel.
# Go's own code is not instrumented, so the sanitizer's runtime is preloaded. Its
# leak check cannot see Go's pointers; the stand-in counts device memory itself.
SANITIZED = $(shell $(CXX) -print-file-name=libasan.so):$(CURDIR)/$(CUDA_BUILD)/sanitized/standin.so
SANITIZED_TEST = $(CUDA_TEST) -short -exec 'env CENLMC_STANDIN= ASAN_OPTIONS=detect_leaks=0 LD_PRELOAD=$(SANITIZED)'
test-sanitizers: cuda-link $(TOOLS)/cuda12-headers/installed
	$(MAKE) $(BUILD_STANDIN) OUT=$(CURDIR)/$(CUDA_BUILD)/sanitized SANITIZE=1
	$(SANITIZED_TEST) ./internal/compute/cuda ./test/cuda/standin
	$(SANITIZED_TEST) -run 'Open|EveryDriverCall|Philox|FitOfNothing' ./gpu

test-mutants: cuda-link standin $(TOOLS)/cuda-nvrtc/installed
	$(CUDA_TEST) -c -o $(CUDA_BUILD)/gpu.test ./gpu
	CENLMC_GPU_SUITE=$(CURDIR)/$(CUDA_BUILD)/gpu.test CENLMC_STANDIN_LIBRARY=$(STANDIN) CENLMC_PYTHON=$(PYTHON) \
		CENLMC_NVRTC=$(NVRTC) go test -count=1 -run Mutants $(CUDA_TESTFLAGS) ./test/cuda

# The CUDA 13 headers stand for an installed toolkit, as in Dockerfile.cuda.
test-cuda13: $(TOOLS)/cuda13-headers/installed standin
	$(MAKE) cuda CUDA_HOME=$(TOOLS)/cuda13-headers/nvidia/cu13 CUDA_BIN=$(CUDA_BUILD)/bin13
	$(call command_env,bin13) go test -count=1 -run Command ./test/cuda

test-gpu: cuda
	$(CUDA_BIN)/cenlmc-gpu doctor --gpu 0
	$(CUDA_TEST) -timeout 60m -p 1 $(CUDA_PACKAGES)

# The counts of docs/gpu.md. CUDA_TESTFLAGS='-bench Kernels' picks one table.
bench-kernels: cuda-link standin
	$(CUDA_ENV) go test -tags cuda -run '^$$' -bench . -benchtime 1x $(CUDA_TESTFLAGS) -exec 'env $(STANDIN_ENV)' ./test/cuda

lint-cuda: cuda-link $(GOLANGCI) $(TOOLS)/lint.ok
	$(CUDA_ENV) go vet -tags cuda $(CUDA_PACKAGES)
	$(CUDA_ENV) $(GOLANGCI) run --build-tags cuda $(CUDA_PACKAGES)
	$(VENV)/bin/clang-format --dry-run --Werror $(wildcard kernels/*.cu kernels/*.cuh internal/compute/cuda/link/*.[ch]) \
		$(wildcard $(addprefix test/cuda/driver/,*.cc *.h */*.cc */*.h))
	$(VENV)/bin/hadolint Dockerfile.cuda
