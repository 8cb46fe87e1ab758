# Each target is a job of tasks.py, which sets up what it needs in a virtual environment.
PYTHON ?= python3
export VENV ?= .venv
export PEERS ?= .venv-peers
JOBS := lab test lint docs bench reproduce

.PHONY: $(JOBS)
$(JOBS):
	@$(PYTHON) tasks.py $@ $(ARGS)
