.PHONY: bench-models fuzz-models

bench: bench-models

bench-models: $(TOOLS)/test.ok
	go run ./bench/models $(PYTHON)

# `make test` runs only the seeds of these.
FUZZTIME ?= 20s
fuzz-models:
	for target in formula/Compile table/Parse table/Init modelfile/Parse program/Reply umbridge/Decode; do \
		go test ./internal/model/$${target%/*} -run '^$$' -fuzz Fuzz$${target#*/} -fuzztime $(FUZZTIME) -fuzzminimizetime 1s || exit 1; \
	done
