PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: demo app test test-slow lint

demo: $(INSTALLED)
	$(BIN)/wattfolio run iberia

app: $(INSTALLED)
	$(BIN)/wattfolio app

test: $(INSTALLED)
	$(BIN)/pytest -n auto --maxprocesses 4 -m "not slow"

test-slow: $(INSTALLED)
	$(BIN)/pytest -n auto --maxprocesses 4 -m slow

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@
