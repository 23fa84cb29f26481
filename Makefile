PYTHON ?= python3
BIN := .venv/bin
LOWEST ?= .venv/lowest
# Every notebook starts a new Python, which would otherwise compile its imports again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: assessment test lint lock lowest

assessment: .venv/installed
	$(BIN)/dogfish run

test: .venv/installed
	$(MAKE) lint TYPED=dogfish_core
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadgroup

# By itself, this also checks the types of notebooks/audit.
lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy $(TYPED)

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --no-compile -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation -e .
	-$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib  # faster than pip, which uses one core
	touch $@

# The lower bounds of pyproject.toml, with the newest of what they need in turn. Use the oldest Python allowed.
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST)/bin/python --resolution lowest-direct \
		--all-extras -r pyproject.toml -e .
	$(LOWEST)/bin/dogfish --help > /dev/null
	$(LOWEST)/bin/dogfish run --help > /dev/null
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(LOWEST)/bin/pytest -q tests/io tests/report tests/test_schema.py \
		tests/test_yaml_text.py tests/test_limits.py tests/model/test_fit.py tests/model/test_inputs.py \
		tests/model/test_own_stock.py tests/pipeline/test_runner.py tests/pipeline/test_compiled.py
	$(LOWEST)/bin/dogfish run landings --out $(LOWEST)/reports

# Needs uv. Add UPGRADE=--upgrade to move to newer versions.
lock:
	uv pip compile pyproject.toml --all-extras --group build --universal --python-version 3.11 \
		--no-header --no-annotate --quiet $(UPGRADE) -o requirements.txt
