PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo install kernels test test-quick lint

demo: $(VENV)/.installed
	$(BIN)/pldc demo

install: $(VENV)/.installed

# Ahead, so that no test waits for a compiler. Python keeps no bytecode where PYTHONDONTWRITEBYTECODE is set.
kernels: $(VENV)/.installed-for-tests
	$(BIN)/python -m compileall -q core trainer service cli migrations benchmarks examples
	$(BIN)/pldc compile

test: kernels
	$(BIN)/pytest -n 2 --dist worksteal

# The tests that matter most while editing: folders by name, and files by how their names start, wherever they are.
QUICK := release core formats test_exports test_building test_stages test_study test_solvers \
	test_policy_properties test_prescribe
found = $(or $(shell find tests -type d -name '$(1)' -o -name 'test_*.py' -name '$(1)*'), \
	$(warning QUICK names $(1), but there are no such tests))

test-quick: kernels
	$(BIN)/pytest -n 2 --dist worksteal $(sort $(foreach name,$(QUICK),$(call found,$(name))))

lint: $(VENV)/.installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pldc needs Python 3.11 or newer")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet -c constraints.txt -e .
	touch $@

$(VENV)/.installed-for-tests: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@ $(VENV)/.installed
