# Needs only Python 3.11 or later. Everything is installed into .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
SOURCE := assayline flows readers reporting schemas transforms warehouse
ON_WINDOWS := tests/windows tests/flows/test_parameters.py tests/warehouse/test_publishing.py

CHOSEN = not thorough

.PHONY: run test test-thorough test-fast test-windows lint benchmark

run: .venv/product
	$(BIN)/assayline init demo
	cd demo && ../$(BIN)/assayline run inbox
	@echo 'To go on:  . $(BIN)/activate && cd demo'

# Many tests start a process, and each would compile the source anew where Python writes no bytecode itself.
test: .venv/tools .venv/old-duckdb
	$(BIN)/python -m compileall -q $(SOURCE)
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -m "$(CHOSEN)"

# Also the further seeds, orders and failures, for which CI has no time.
test-thorough:
	$(MAKE) test CHOSEN=

test-fast: .venv/tools
	$(BIN)/pytest -n auto --maxprocesses 4 -m "not slow and not database"

# The Windows build, under Wine. CONTRIBUTING.md says what it needs.
test-windows: .venv/bin/uv
	tests/windows/under-wine -m pytest $(ON_WINDOWS)

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: .venv/baselines
	$(BIN)/python -m compileall -q $(SOURCE)
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/bin/uv: | $(BIN)/python
	$(PIP) -c constraints.txt uv

.venv/product: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) -c constraints.txt -e .
	touch $@

.venv/tools: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) -c constraints.txt -e ".[dev]"
	touch $@

.venv/baselines: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) -c constraints.txt -e ".[dask]"
	$(PYTHON) -m venv .venv/others
	.venv/others/bin/python -m pip install --quiet -r benchmarks/requirements.txt
	touch $@

# The oldest client that must open our databases. It has no wheels for the newest Pythons; its test then skips.
.venv/old-duckdb: | $(BIN)/python
	-$(PIP) --only-binary :all: --target $@ duckdb==1.1.3
