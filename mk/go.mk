.PHONY: test-go test-race test-cross lint-go lint-python

test: test-go test-race test-cross
lint: lint-go lint-python

test-go: $(TOOLS)/test.ok
	CENLMC_PYTHON=$(PYTHON) go test -count=1 ./...

# -short leaves out the long statistical tests, which add no concurrency.
test-race:
	go test -count=1 -race -short ./...

test-cross:
	for target in linux/arm64 darwin/arm64 windows/amd64; do \
		CGO_ENABLED=0 GOOS=$${target%/*} GOARCH=$${target#*/} go build -o /dev/null ./cmd/cenlmc-gpu || exit 1; \
	done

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
