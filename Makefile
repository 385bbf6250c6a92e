PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
# mypy and mkdocstrings do not follow the package mapping in pyproject.toml, so they read a tree of links.
LINKED := .venv/linked
MYPY := MYPYPATH=$(LINKED) $(BIN)/mypy --strict

.PHONY: demo test lint types windows-types docs links pictures

demo: $(INSTALLED)
	$(BIN)/preheat solve mincostsat instances/samples/separation.wcnf

# The tests start hundreds of processes, each of which would otherwise compile the source anew.
test: export PYTHONDONTWRITEBYTECODE =
test: $(INSTALLED)
	$(BIN)/pytest -q --numprocesses 2 --dist loadfile

lint: docs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(MAKE) --jobs 2 types windows-types

types:
	$(MYPY) -p preheat
	$(MYPY) benchmarks examples docs/site

windows-types:
	$(MYPY) -p preheat --platform win32 --cache-dir .mypy_win32_cache

docs: links
	$(BIN)/python -m mkdocs build

links: $(INSTALLED)
	rm -rf $(LINKED) && mkdir -p $(LINKED)/preheat
	for part in api/* instances models heuristics bridge reports; do ln -s "$$PWD/$$part" $(LINKED)/preheat/; done

# These plots show wall time, so draw them on an idle machine.
pictures: $(INSTALLED)
	$(BIN)/preheat compile mip
	rm -rf build/pictures && mkdir -p build/pictures
	sed -n '/^```python/,/^```$$/{/^```/!p;}' docs/tutorial.md > build/pictures/examples.py
	cd build/pictures && ../../$(BIN)/python examples.py
	cp build/pictures/progress.svg docs/images/tutorial-progress.svg
	cp build/pictures/study/plots/best-and-bound.svg docs/images/tutorial-gaps.svg

# pip would make the bytecode on one core, and also for the libraries' own tests.
$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	-$(BIN)/python -m compileall -qq -j 0 -x /tests/ .venv/lib
	touch $@
