PYTHON ?= python3
BIN := .venv/bin
# Both workers, and the notebooks that they start, share one folder of compiled models. The limit makes JAX lock it.
COMPILED := JAX_COMPILATION_CACHE_DIR=$(CURDIR)/.venv/compiled JAX_COMPILATION_CACHE_MAX_SIZE=1000000000
PYTEST := $(COMPILED) OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist loadgroup
# Every notebook starts a new Python, which would otherwise compile its imports again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: assessment test test-all pytest unit lint lock

assessment: .venv/installed
	$(BIN)/dogfish run

test: .venv/installed
	$(MAKE) -j 2 lint pytest TYPED=dogfish_core CHOSEN="not slow"

# With the slowest tests too. Run it before a release.
test-all: .venv/installed
	$(MAKE) -j 2 lint pytest TYPED=dogfish_core

pytest: .venv/installed
	$(PYTEST) -m "$(CHOSEN)"

# The tests that run no notebook.
unit: .venv/installed
	$(PYTEST) tests -m "not notebooks and not slow"

# By itself, this also checks the types of notebooks/audit.
lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy $(TYPED)

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 15) and "Python 3.15 or later is needed: make PYTHON=python3.15")'
	$(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --no-deps --no-compile -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation -e .
	-$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib  # faster than pip, which uses one core
	touch $@

# Needs uv. Add UPGRADE=--upgrade to move to newer versions.
lock:
	uv pip compile pyproject.toml --all-extras --group build --universal --python-version 3.15 \
		--no-header --no-annotate --quiet $(UPGRADE) -o requirements.txt
