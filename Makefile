PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
# mypy does not follow the package mapping in pyproject.toml, so it reads a tree of links.
TYPED := .venv/typed/preheat

.PHONY: demo test lint

demo: $(INSTALLED)
	$(BIN)/preheat solve mincostsat instances/samples/separation.wcnf

test: $(INSTALLED)
	$(BIN)/pytest -q --numprocesses 2 --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(TYPED) && mkdir -p $(TYPED)
	for part in api/* instances models heuristics bridge reports; do ln -s "$$PWD/$$part" $(TYPED)/; done
	MYPYPATH=$(dir $(TYPED)) $(BIN)/mypy --strict -p preheat
	MYPYPATH=$(dir $(TYPED)) $(BIN)/mypy --strict benchmarks examples

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
