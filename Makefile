# Each file in tools/make/ adds its own prerequisites to test, lint and bench.
.DEFAULT_GOAL := build
.PHONY: build test lint bench clean
.NOTPARALLEL:

# Pinned tools are installed here on first use.
TOOLS ?= $(CURDIR)/.tools

# The property tests try the same cases in every run. RAPID_SEED=0 draws new ones.
export RAPID_SEED ?= 1

include tools/make/tools.mk
include $(filter-out tools/make/tools.mk,$(sort $(wildcard tools/make/*.mk)))

build:
	CGO_ENABLED=0 go build -o bin/ ./cmd/cenlmc-gpu

clean:
	rm -rf bin dist .build
