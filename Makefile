PYTHON ?= python3
BIN := .venv/bin

.PHONY: book test lint lab refresh benchmarks

book: .venv/.book
	$(BIN)/whalelib build

test: lint
	$(BIN)/pytest --nbval --nbval-current-env tests notebooks book

lint: .venv/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: .venv/.lab
	$(BIN)/jupyter lab notebooks

refresh: .venv/.book
	WHALELIB_DATA= $(BIN)/whalelib refresh

benchmarks: .venv/.test
	$(BIN)/python -m benchmarks

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

# One stamp for each extra, so that it is installed again only when the dependencies change.
.venv/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --constraint constraints.txt --editable '.[$*]'
	touch $@
