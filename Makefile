PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo view test lint kernels clean

demo: .venv/.base
	$(BIN)/psspack demo --out out/demo

view: .venv/.view
	test -f out/demo/result.json || $(BIN)/psspack demo --out out/demo
	$(BIN)/psspack view out/demo

test: .venv/.dev
	$(MAKE) --jobs 2 lint kernels
	$(BIN)/pytest --numprocesses 2

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Once, so that the processes of the tests do not each compile them.
kernels: .venv/.dev
	$(BIN)/python -c 'import packing.search.warmup as w; w.compile_kernels(stable=True)'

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

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable '.[dev,bench,cluster,step,view]'
	touch $@
