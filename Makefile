# Each file in mk/ adds its own prerequisites to test, lint and bench.
.DEFAULT_GOAL := build
.PHONY: build test lint bench clean
.NOTPARALLEL:

# Pinned tools are installed here on first use.
TOOLS ?= $(CURDIR)/.tools

include mk/tools.mk
include $(filter-out mk/tools.mk,$(sort $(wildcard mk/*.mk)))

build:
	CGO_ENABLED=0 go build -o bin/ ./cmd/cenlmc-gpu

clean:
	rm -rf bin dist .build
