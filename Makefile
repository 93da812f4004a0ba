PYTHON ?= python3
BIN := .venv/bin
NATIVE := $(wildcard */native/*.cpp */native/*.hpp)
BUILD := pyproject.toml setup.py $(NATIVE)

.PHONY: run test lint bench

run: .venv/installed
	$(BIN)/python -m hybrid.run experiments/n17.yaml

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# make bench PEER="path/to/program" times another program on the same prefixes.
bench: .venv/installed
	$(BIN)/python -m benchmarks refute proofs find17 scaling $(if $(PEER),--peer "$(PEER)")

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: $(BUILD) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/installed-dev: $(BUILD) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	@touch $@ .venv/installed
