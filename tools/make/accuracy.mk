# The accuracy of cenlmc-mh in docs/benchmarks.md.
.PHONY: bench-accuracy

bench: bench-accuracy

bench-accuracy:
	go run ./bench/accuracy
