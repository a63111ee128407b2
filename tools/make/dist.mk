.PHONY: dist test-dist

test: test-dist

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
DIST ?= dist
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

# Followed by --wheel or --sdist, and --outdir, in a rule that depends on $(TOOLS)/dist.ok.
BUILD_PYTHON := $(PYTHON) -m build --quiet --no-isolation

dist: $(TOOLS)/dist.ok
	for platform in $(PLATFORMS); do \
		tools/make/archive.sh $(VERSION) $$platform $(DIST) && \
		CENLMC_PLATFORM=$$platform $(BUILD_PYTHON) --wheel --outdir $(DIST) || exit 1; \
	done
	$(BUILD_PYTHON) --sdist --outdir $(DIST)

# One archive and one wheel for each system, and both processors. The Linux ones are run.
test-dist:
	rm -rf .build/dist
	$(MAKE) dist DIST=.build/dist VERSION=test PLATFORMS='linux/amd64 darwin/arm64 windows/amd64'
	CENLMC_DIST=$(CURDIR)/.build/dist go test -count=1 -run 'Archives|Wheels|Pip' ./test/release
