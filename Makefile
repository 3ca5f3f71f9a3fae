PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
QUICK := tests/test_interface.py tests/files/test_files.py tests/cli/test_streams.py tests/storage tests/app/test_guards.py \
	tests/formulas/test_meanings.py tests/layouts/test_exports.py tests/sources/test_typed_files.py \
	tests/sources/test_every_container.py tests/sources/test_large_data.py::test_the_number_of_passes

.PHONY: app demo test test-slow test-lowest lint bench

app: $(VENV)/.installed
	$(BIN)/ridgewise app $(ARGS)

demo: $(VENV)/.installed
	mkdir -p demo-output
	@echo "== Ahn's table (real data) =="
	$(BIN)/ridgewise regress examples/ahn.csv "Y ~ ." --tune cb --report demo-output/regression.html
	@echo "== A coffee tasting (simulated data) =="
	$(BIN)/ridgewise ratings examples/simulated_survey.csv --evaluator panelist --object product --report demo-output/ratings.html
	@echo "== Five models over 40 prompts (simulated data) =="
	$(BIN)/ridgewise ratings examples/simulated_models.csv --evaluator rater --object model --facets prompt --covariates position --report demo-output/models.html
	@echo "Reports: regression.html, ratings.html and models.html in demo-output/"

# Many tests start a process, which would compile the package anew where Python may not write bytecode.
test test-slow: $(VENV)/.installed-test
	$(BIN)/python -m compileall -q src
	$(BIN)/python -m pytest -n auto --dist loadfile --no-loadscope-reorder -m "$(if $(filter test,$@),not )slow"

# A quick part of the tests, with every dependency at the lowest version that pyproject.toml allows.
test-lowest: $(VENV)-lowest/.installed
	PYTHONPATH=src $(VENV)-lowest/bin/python -m pytest -n auto --dist loadfile -W ignore::DeprecationWarning $(QUICK)

lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ridgewise needs Python 3.11 or later: set PYTHON")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

$(VENV)-lowest/.installed: pyproject.toml .ci/lowest.py
	$(PYTHON) -m venv --clear $(VENV)-lowest
	$(PYTHON) .ci/lowest.py > $(VENV)-lowest/requirements.txt
	$(VENV)-lowest/bin/python -m pip install --quiet --requirement $(VENV)-lowest/requirements.txt
	touch $@
