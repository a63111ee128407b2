.PHONY: dist test-dist

test: test-dist

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
DIST ?= dist
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64

dist:
	for platform in $(PLATFORMS); do tools/make/archive.sh $(VERSION) $$platform $(DIST) || exit 1; done

# One archive for each system, and both processors. The Linux one is run.
test-dist:
	rm -rf .build/dist
	$(MAKE) dist DIST=.build/dist VERSION=test PLATFORMS='linux/amd64 darwin/arm64 windows/amd64'
	CENLMC_DIST=$(CURDIR)/.build/dist go test -count=1 -run Archives ./test/release
