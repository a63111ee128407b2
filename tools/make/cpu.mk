.PHONY: bench-step lint-simd

bench: bench-step
lint: lint-simd

# STEP_FLAGS='-max 1e6' leaves out the slowest case; -help lists the rest.
bench-step: $(TOOLS)/bench-step.ok
	go run ./bench/step -python $(PYTHON) $(STEP_FLAGS)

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
