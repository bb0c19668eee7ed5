PYTHON ?= python3
VENV ?= .venv

.PHONY: run test lint

run: $(VENV)/.run
	$(VENV)/bin/python -m relbench +experiment=coit_liu

test: $(VENV)/.test
	$(VENV)/bin/python -m pytest -n auto --dist worksteal

lint: $(VENV)/.lint
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports

$(VENV)/bin/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install --quiet -e .
	touch $@

$(VENV)/.test $(VENV)/.lint: $(VENV)/.%: pyproject.toml | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install --quiet -e ".[$*]"
	touch $@
