PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable
# An install records the version, which the last of these holds.
PINS := pyproject.toml constraints.txt spodcore/__init__.py

# Many tests start a Python of their own, which should not have to compile its imports anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow test-all kernels test-lowest lint benchmark docs clean-docs

run: .venv/installed
	$(BIN)/panel serve app --address localhost --show

test: CHOSEN := not slow
test-slow: CHOSEN := slow
test test-slow test-all: .venv/installed-for-tests
	$(BIN)/python -m tests.browser.find_chromium
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile -m "$(CHOSEN)"

# Otherwise both test processes would compile each kernel.
kernels: .venv/installed-for-tests
	$(BIN)/spod prepare --case multilinear

# All tests with each direct dependency at the lowest version that pyproject.toml allows.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/python -m tests.lowest_versions > .venv-lowest/constraints.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/constraints.txt --editable ".[test,dask]"
	OMP_NUM_THREADS=1 .venv-lowest/bin/pytest --numprocesses 2 --dist loadfile

lint: .venv/installed-for-tests
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# Sphinx would not repeat a warning about a page that it has cached. The gallery stays cached.
docs: .venv/installed-for-docs
	$(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet --doctree-dir build/doctrees docs build/site

clean-docs:
	rm -rf build/site build/doctrees docs/gallery docs/generated

benchmark: .venv/installed-for-tests
	$(BIN)/python -m benchmarks.speed

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: $(PINS) | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-for-tests: $(PINS) | $(BIN)/python
	$(INSTALL) ".[test,dask]"
	touch .venv/installed $@

.venv/installed-for-docs: $(PINS) | $(BIN)/python
	$(INSTALL) ".[docs]"
	touch .venv/installed $@
