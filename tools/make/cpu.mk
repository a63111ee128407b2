.PHONY: bench-step gsl lint-simd

bench: bench-step
lint: lint-simd

RELEASED_COMMIT := cbd6a19

# STEP_FLAGS='-max 1e6' leaves out the slowest case; -help lists the rest.
bench-step: build .build/$(RELEASED_COMMIT)/cenlmc-gpu $(TOOLS)/bench-step.ok
	go run ./bench/step -python $(PYTHON) -released .build/$(RELEASED_COMMIT)/cenlmc-gpu $(STEP_FLAGS)

.build/$(RELEASED_COMMIT)/cenlmc-gpu:
	mkdir -p $(@D)/source
	git archive $(RELEASED_COMMIT) | tar -x -C $(@D)/source
	CGO_ENABLED=0 go build -C $(@D)/source -o ../ ./cmd/cenlmc-gpu
	rm -r $(@D)/source

# Corrfunc is compiled as it is installed, against the GNU Scientific Library.
$(TOOLS)/bench-step.ok: | gsl
gsl:
	@command -v gsl-config >/dev/null || { command -v apt-get >/dev/null && $(AS_ROOT) apt-get update -qq && \
		$(AS_ROOT) env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends libgsl-dev python3-dev >/dev/null; } || \
		{ echo "install the GNU Scientific Library, with its headers"; exit 1; }

# The committed assembly must be what its generator writes.
lint-simd:
	go vet -C internal/compute/simd/gen .
	@fresh=$$(mktemp -d) && trap 'rm -r "$$fresh"' EXIT && \
	go run -C internal/compute/simd/gen . -out "$$fresh/kernels_amd64.s" -stubs "$$fresh/kernels_amd64.go" -pkg simd && \
	for file in kernels_amd64.s kernels_amd64.go; do \
		sed 1d "$$fresh/$$file" > "$$fresh/body"; \
		sed 1d internal/compute/simd/$$file | cmp -s - "$$fresh/body" || \
			{ echo "internal/compute/simd/$$file is stale: run go generate ./internal/compute/simd"; exit 1; }; \
	done
