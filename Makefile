PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
METADATA := pyproject.toml bench_core/__init__.py

.PHONY: run test lint docs lowest benchmarks

run: .venv/product
	$(BIN)/bench run spec.yaml

# In the order of the files. Left to itself, xdist would keep the few long tests for last.
test: .venv/dev
	$(BIN)/python -m compileall -q bench_core plugins testbeds reports
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	for platform in linux darwin win32; do $(BIN)/mypy --platform $$platform || exit; done

# The manual, as site/index.html. A warning, such as a broken link, fails the build.
docs: .venv/docs
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . site

# A small study and its report, on the lowest version of each dependency that pyproject.toml allows.
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > $(LOWEST)/pins.txt
	$(LOWEST)/bin/pip install --quiet --only-binary :all: --constraint $(LOWEST)/pins.txt .
	$(LOWEST)/bin/bench run 2>&1 | grep "Missing argument"
	$(LOWEST)/bin/bench run spec.yaml --replications 20 --out $(LOWEST)/results
	seq 100 | sed 's/.*\(.\)/\1/' | $(LOWEST)/bin/bench apply - --plot $(LOWEST)/cut.png

benchmarks: .venv/dev
	for script in host rules r_rules testbeds apply percentile_speed; do \
		$(BIN)/python benchmarks/$$script.py || missed=1; \
	done; exit $${missed:-0}

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/product: $(METADATA) | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev: $(METADATA) | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

.venv/docs: $(METADATA) | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[docs]'
	touch $@
