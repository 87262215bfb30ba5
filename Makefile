PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: all test test-all lint setup lock

all: $(READY)
	$(BIN)/snakemake

test: $(READY)
	$(BIN)/pytest -n auto --dist loadfile -m "not slow"

test-all: $(READY)
	$(BIN)/pytest -n auto --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow/rules tools/benchmark/rules.smk
	$(BIN)/snakemake --lint

setup: $(READY)

$(READY): envs/requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("netcordon needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --require-hashes --no-deps -r envs/requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q workflow/src
	touch $@

# The lock holds names, versions and hashes only. The extras that force a solver stay out of it.
lock:
	uv pip compile pyproject.toml --quiet --extra dev --extra slurm --extra benchmark \
		--universal --python-version 3.11 \
		--generate-hashes --no-header --no-annotate --output-file envs/requirements.lock
