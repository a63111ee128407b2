.PHONY: bench-results figures

bench: bench-results

bench-results:
	go test ./internal/diag -run '^$$' -bench .

# The figures that the README shows.
figures: build
	bin/cenlmc-gpu reproduce example2 cost --device cpu --force --out $(TOOLS)/figures
	cp $(TOOLS)/figures/figure4.svg docs/img/example2.svg
	cp $(TOOLS)/figures/cost.svg docs/img/cost.svg
