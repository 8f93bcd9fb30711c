PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# One process more than the two cores, since tests also wait for their servers.
PYTEST := $(BIN)/pytest -n 3 --dist worksteal

# The tests start many processes, and without bytecode each would compile the modules that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install kernels test test-quick test-benchmarks lint

demo: $(VENV)/.installed
	$(BIN)/pldc demo

install: $(VENV)/.installed

# Ahead, so that no test waits for a compiler.
kernels: $(VENV)/.installed
	$(BIN)/python -m compileall -q core trainer service cli migrations benchmarks examples
	$(BIN)/pldc compile

test: $(VENV)/.installed-for-tests kernels
	$(PYTEST)

# The tests that matter most while editing: folders by name, and files by how their names start, wherever they are.
QUICK := release core formats test_exports test_building test_stages test_study test_solvers \
	test_policy_properties test_prescribe
found = $(or $(shell find tests -type d -name '$(1)' -o -name 'test_*.py' -name '$(1)*'), \
	$(warning QUICK names $(1), but there are no such tests))

test-quick: $(VENV)/.installed-for-tests kernels
	$(PYTEST) $(sort $(foreach name,$(QUICK),$(call found,$(name))))

# That the benchmarks run and judge rightly, and the tests that are marked as benchmarks, one at a time.
test-benchmarks: $(VENV)/.installed-for-tests kernels
	$(PYTEST) benchmarks/tests
	$(BIN)/pytest -m benchmark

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

# Second, so that `make --jobs 2 lint kernels` compiles the kernels meanwhile.
$(VENV)/.installed-for-tests: $(VENV)/.installed
	$(BIN)/pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@
