PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint format race papers

demo: $(VENV)/.installed $(VENV)/.kernels
	$(BIN)/glplugin demo

test: $(VENV)/.installed-dev $(VENV)/.kernels
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: $(VENV)/.installed-dev
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "glplugin needs Python 3.11 or later; name one with make PYTHON=...")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@ $(VENV)/.installed

# numba's cache misses a change to a kernel that is called from another file.
$(VENV)/.kernels: $(shell find glplugin/solve -name '*.py') | $(BIN)/python
	@find glplugin -name '*.nb[ic]' -delete
	@touch $@

papers: $(VENV)/.installed $(VENV)/.kernels
	$(BIN)/python -m benchmarks.papers

race: $(VENV)/.installed-bench $(VENV)/.kernels
	$(BIN)/python -m benchmarks.race
