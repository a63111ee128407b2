.PHONY: check test-short test-go test-race lint-go lint-python

test: test-go test-race
lint: lint-go lint-python

# For use while working: the plain Go build alone, without its long tests.
check: lint-go lint-api lint-flags test-short

test-short:
	go test -count=1 -short ./...

test-go: $(TOOLS)/test.ok
	CENLMC_PYTHON=$(PYTHON) go test -count=1 ./...

# The packages that start goroutines, and whole runs, which reach the parallel loops of the others.
# -short leaves out the long statistical tests, which add no concurrency.
RACE_PACKAGES := ./cpu ./test/library ./test/mh $(addprefix ./internal/,base/parallel cluster compute/gradfit compute/grid \
	density/eval model/formula model/program model/umbridge run/progress)
test-race:
	go test -count=1 -race -short $(RACE_PACKAGES)

lint-go: $(GOLANGCI)
	@unformatted=$$(gofmt -l $$(git ls-files '*.go')); test -z "$$unformatted" || { echo "gofmt: $$unformatted"; exit 1; }
	go vet ./...
	$(GOLANGCI) run

lint-python: $(TOOLS)/lint.ok $(TOOLS)/test.ok
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy $$(git ls-files '*.py' | grep -Ev '(^|/)(test|testdata)/')

.PHONY: bench-checkpoint
bench: bench-checkpoint
bench-checkpoint:
	go run ./bench/checkpoint
