# The figures of cenlmc-fit in docs/benchmarks.md.
.PHONY: bench-fit

bench: bench-fit

# The timings are read only once they are complete, so the two sides never overlap.
bench-fit: $(TOOLS)/bench-fit.ok
	go run ./bench/fit
	go test -run '^$$' -bench '^BenchmarkFit$$' -benchtime 300ms ./cpu | \
		OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(PYTHON) bench/fit/peer.py
