PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/pip install --quiet --constraint constraints.txt
# A third process works while another waits for the daemon or a lock.
PYTEST := $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

# The tests' packages are compiled as they are used, which saves a minute, and that must be kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo lint test test-slow test-all benchmarks

$(BIN)/pip:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet "pip>=25.1"

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --editable .
	touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(PIP) --no-compile --editable ".[dask,mosek]" --group $*
	touch $@

demo: .venv/installed
	$(BIN)/flowrecon demo

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test: lint
	$(PYTEST) -m "not slow"

test-slow: .venv/installed-dev
	$(PYTEST) -m slow

test-all: test test-slow

benchmarks: .venv/installed-benchmarks
	$(BIN)/python -m benchmarks
