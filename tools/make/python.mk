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

# Each part works on one core and often waits, so the three go side by side. The oldest leaves out the tests
# that need the larger packages. PYTEST_FLAGS='-k pool' picks tests, so a part may have none, which is status 5.
pytest = { $(MPI_ENV) $(TOOLS)/python-$1/bin/python -m pytest --quiet -m '$2' $(PYTEST_FLAGS) >.build/python-$3.log 2>&1 || \
	test $$? = 5 -a -n "$(PYTEST_FLAGS)"; }
test-python: python-oldest python-newest openmpi
	$(call pytest,oldest,not newest,oldest) & oldest=$$!; \
	$(call pytest,newest,not newest,newest) & newest=$$!; \
	$(call pytest,newest,newest,larger); failed=$$?; \
	wait $$oldest || failed=1; wait $$newest || failed=1; \
	cat .build/python-oldest.log .build/python-newest.log .build/python-larger.log; exit $$failed

bench-python: python-newest
	$(NEWEST) bench/python/overhead.py

# Rewrites the output and the pictures in the documents that use the package.
tutorials: python-newest
	$(NEWEST) python/test/pages.py
