# The Python package. It is tested as a wheel, on the oldest and the newest Python of the machine.
.PHONY: test-python bench-python tutorials wheel python-environments python-oldest python-newest

test: test-python
bench: bench-python

WHEEL_DIR := .build/wheel
NEWEST := $(TOOLS)/python-newest/bin/python

$(TOOLS)/python-oldest/installed $(TOOLS)/python-newest/installed: $(TOOLS)/python-%/installed: tools/requirements/python-%.txt
	"$$(python3 tools/make/pythons.py $*)" -m venv --clear $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --no-deps --no-compile -r $<
	touch $@

python-environments: $(TOOLS)/python-oldest/installed $(TOOLS)/python-newest/installed

wheel: $(TOOLS)/dist.ok
	rm -rf $(WHEEL_DIR)
	$(BUILD_PYTHON) --wheel --outdir $(WHEEL_DIR)

python-oldest python-newest: python-%: wheel $(TOOLS)/python-%/installed
	$(TOOLS)/$@/bin/python -m pip install --quiet --disable-pip-version-check --no-deps --force-reinstall $(WHEEL_DIR)/*.whl

# Each environment works on one core, so the two go side by side. The oldest leaves out the tests
# that need the larger packages. PYTEST_FLAGS='-k pool' picks tests.
test-python: python-oldest python-newest openmpi
	$(TOOLS)/python-oldest/bin/python -m pytest --quiet -m 'not newest' $(PYTEST_FLAGS) >.build/python-oldest.log 2>&1 & \
	$(MPI_ENV) $(NEWEST) -m pytest --quiet $(PYTEST_FLAGS); newest=$$?; \
	wait $$!; oldest=$$?; cat .build/python-oldest.log; test $$newest$$oldest = 00

bench-python: python-newest
	$(NEWEST) bench/python/overhead.py

# Rewrites the output and the pictures in the documents that use the package.
tutorials: python-newest
	$(NEWEST) python/test/pages.py
