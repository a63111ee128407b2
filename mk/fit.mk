# The figures of cenlmc-fit in docs/benchmarks.md.
.PHONY: bench-fit

bench: bench-fit

bench-fit:
	go run ./bench/fit
	go test -run '^$$' -bench '^BenchmarkFit$$' ./cpu
