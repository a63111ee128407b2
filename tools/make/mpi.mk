# The MPI build and its tests. docs/scaling.md describes it.
.PHONY: openmpi mpi mpi-cuda test-mpi lint-mpi bench-mpi

test: test-mpi
lint: lint-mpi
bench: bench-mpi

HAVE_MPI := command -v mpirun >/dev/null && pkg-config --exists ompi-c
AS_ROOT := $(if $(filter 0,$(shell id -u)),,sudo)

# Debian and Ubuntu get the Open MPI of their release. Elsewhere, install it first.
openmpi:
	@$(HAVE_MPI) || { command -v apt-get >/dev/null && $(AS_ROOT) apt-get update -qq && \
		$(AS_ROOT) env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
			libopenmpi-dev openmpi-bin pkg-config >/dev/null; } || \
		{ echo "install Open MPI 4 or newer, with its headers, and pkg-config"; exit 1; }

MPI_BIN ?= bin
mpi:
	go build -tags mpi -o $(MPI_BIN)/ ./cmd/cenlmc-gpu

mpi-cuda: cuda-link
	$(CUDA_ENV) go build -tags mpi,cuda -o $(MPI_BIN)/ ./cmd/cenlmc-gpu

# Several ranks on a small machine, on loopback alone, and as root in a container.
MPI_ENV := OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1 \
	PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_plm_rsh_agent=false \
	OMPI_MCA_pml=ob1 OMPI_MCA_btl=^openib,ofi,uct OMPI_MCA_btl_tcp_if_include=lo OMPI_MCA_oob_tcp_if_include=lo

ifeq ($(shell uname -sm),Linux x86_64)
test-mpi: standin
test-mpi: MPI_TESTED := mpi-cuda
test-mpi: export CENLMC_STANDIN_LIBRARY = $(STANDIN)
endif
test-mpi: openmpi $(TOOLS)/test.ok
	$(MAKE) $(or $(MPI_TESTED),mpi) MPI_BIN=.build/mpi
	$(MPI_ENV) CENLMC_PYTHON=$(PYTHON) CENLMC_MPI_COMMAND=$(CURDIR)/.build/mpi/cenlmc-gpu \
		go test -tags mpi -count=1 -run MPI ./internal/cluster/mpi ./test/command

MPI_PACKAGES := ./internal/cluster/mpi ./test/command ./bench/scaling
lint-mpi: openmpi $(GOLANGCI) $(TOOLS)/lint.ok
	go vet -tags mpi $(MPI_PACKAGES)
	$(GOLANGCI) run --build-tags mpi $(MPI_PACKAGES)
	$(VENV)/bin/clang-format --dry-run --Werror internal/cluster/mpi/calls.h

bench-mpi: openmpi
	$(MPI_ENV) go run -tags mpi ./bench/scaling
