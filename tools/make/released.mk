# What the last release exported must still be there. tools/released/ describes it.
.PHONY: lint-api lint-flags list-flags record-release

lint: lint-api lint-flags

RELEASED := tools/released
EXPORTED := cenlmc cenlmc/cpu cenlmc/ensemble cenlmc/gpu cenlmc/kernels cenlmc/target

# apidiff exits with 0 whatever it finds.
lint-api: $(APIDIFF)
	@status=0; for package in $(EXPORTED); do \
		changes=$$($(APIDIFF) -incompatible $(RELEASED)/$${package#*/}.api github.com/cenlmc/$$package) || exit 1; \
		test -z "$$changes" || { printf 'incompatible with the released %s:\n%s\n' $$package "$$changes"; status=1; }; \
	done; exit $$status

list-flags:
	@go build -o .build/flags/ ./cmd/cenlmc-gpu
	@tools/make/flags.sh .build/flags/cenlmc-gpu >.build/flags/flags.txt

lint-flags: list-flags
	@lost=$$(LC_ALL=C comm -23 $(RELEASED)/flags.txt .build/flags/flags.txt) || exit 1; \
	test -z "$$lost" || { printf 'released, and now missing:\n%s\n' "$$lost"; exit 1; }

# Run at a release, and at no other time. -trimpath keeps local paths out of the files.
record-release: $(APIDIFF) list-flags
	for package in $(EXPORTED); do \
		GOFLAGS=-trimpath $(APIDIFF) -w $(RELEASED)/$${package#*/}.api github.com/cenlmc/$$package || exit 1; \
	done
	cp .build/flags/flags.txt $(RELEASED)/
