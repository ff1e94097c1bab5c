PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
# Run before the tests, so that their processes do not each compile the kernels.
COMPILE := -c 'import packing.search.warmup as w; w.compile_kernels(stable=True)'
# The tests start many processes, and without bytecode each spends seconds on its imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: app demo view docs test test-lowest lint kernels clean

demo: .venv/.base
	$(BIN)/psspack demo --out out/demo

app: .venv/.web
	$(BIN)/psspack serve

view: .venv/.view
	test -f out/demo/result.json || $(BIN)/psspack demo --out out/demo
	$(BIN)/psspack view out/demo

docs: .venv/.docs
	$(BIN)/mkdocs build
	@echo 'The site is in out/site. To read it with search, run: $(BIN)/mkdocs serve'

test: .venv/.dev
	$(MAKE) --jobs 2 lint kernels
	$(BIN)/pytest --numprocesses 2

# The tests again, with the lowest versions that pyproject.toml allows.
test-lowest: | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check 'uv>=0.8'
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --all-extras -r pyproject.toml --editable .
	$(LOWEST)/bin/python $(COMPILE)
	$(LOWEST)/bin/pytest --numprocesses 2

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

kernels: .venv/.dev
	$(BIN)/python $(COMPILE)

clean:
	rm -rf .venv .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "psspack needs Python 3.11 or newer: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.view: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[view]'
	touch $@

.venv/.web: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[web]'
	touch $@

.venv/.docs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[docs]'
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable '.[dev,bench,cluster,step,view,web]'
	touch $@
