# The accuracy and the calibration of cenlmc-mh in docs/benchmarks.md.
.PHONY: bench-accuracy bench-calibration

bench: bench-accuracy bench-calibration

bench-accuracy:
	go run ./bench/accuracy

bench-calibration:
	go run ./bench/calibration
