# Each target sets up what it needs in a virtual environment.
PYTHON ?= python3
VENV ?= .venv
PEERS ?= .venv-peers
BIN := $(VENV)/bin
BUILD := pyproject.toml hatch_build.py js/package.json js/build.mjs $(wildcard js/src/*)
ROOT := $(if $(filter 0,$(shell id -u)),--allow-root)
# Small solves gain nothing from threads, and two processes would fight over them.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1

.PHONY: lab test lint bench reproduce

lab: $(VENV)/.lab
	$(BIN)/jupyter lab $(ROOT) $(ARGS) examples/01-first-look.ipynb

test: $(VENV)/.dev
	$(ONE_THREAD) $(BIN)/python -m pytest -n 2 --dist loadgroup $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	export PATH="$(abspath $(BIN)):$$PATH" && cd js && npm install --ignore-scripts && npm run check

bench: $(VENV)/.dev $(PEERS)/.ready
	sh benchmarks/install_r.sh
	$(ONE_THREAD) BIVSURV_PEER_PYTHON=$(abspath $(PEERS))/bin/python $(BIN)/python -m benchmarks.speed $(ARGS)

reproduce: $(VENV)/.dev
	$(ONE_THREAD) $(BIN)/python -m benchmarks.studies $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.lab $(VENV)/.dev: $(VENV)/.%: $(BUILD) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

$(PEERS)/.ready:
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet surpyval && touch $@ || echo "SurPyval is missing."
