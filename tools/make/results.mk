.PHONY: bench-results figures

bench: bench-results

bench-results:
	go test ./internal/diag -run '^$$' -bench .

# The figures that the README shows.
figures: build
	bin/cenlmc-gpu reproduce example2 cost --device cpu --force --out bin/figures
	cp bin/figures/figure4.svg docs/img/example2.svg
	cp bin/figures/cost-evaluations.svg docs/img/cost.svg
