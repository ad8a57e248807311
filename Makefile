PYTHON ?= python3
PDFS ?= examples
BIN := .venv/bin
EXTRAS := docker,elasticsearch,htcondor,mongodb,nlp,plot,s3,semantic,dev
export PYTHON

.PHONY: run install test test-opensearch quick check golden floors constraints schema

# Exit code 1 means that some PDFs failed and the rest are done, so the hints still apply.
run: install
	@$(BIN)/cosmos ingest "$(PDFS)"; code=$$?; [ $$code -le 1 ] || exit $$code; \
	$(BIN)/cosmos status; \
	printf '\n%s\n  %s\n  %s\n  %s\n  %s\n' 'Next:' \
	  '$(BIN)/cosmos search "thermal conductivity"' \
	  '$(BIN)/cosmos export measurements --property conductivity --out conductivity.xlsx' \
	  '$(BIN)/cosmos up      # starts the search pages (http://127.0.0.1:8000) and Dagster (http://127.0.0.1:3000)' \
	  '$(BIN)/cosmos stop    # stops them and the database'; \
	printf '\nSome of the measurements:\n'; \
	$(BIN)/cosmos export measurements --min-confidence 0.9 --limit 8 --format text; \
	exit $$code

install:
	@scripts/system-packages.sh run
	@$(MAKE) --no-print-directory --silent .venv/installed
	@$(BIN)/python -m compileall -q cosmos_*/ resources sensors # pip does this for all but an editable package

.venv/installed: pyproject.toml constraints.txt
	@echo "Installing Python packages into .venv; the first time takes a few minutes."
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[$(EXTRAS)]'
	touch $@

test: check
	@scripts/system-packages.sh test
	$(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

# The search tests on a real OpenSearch, which they install from conda-forge. Needs micromamba and Java 17.
test-opensearch: install
	COSMOS_TEST_OPENSEARCH_URL=start $(BIN)/pytest -k opensearch tests/stores tests/web

quick: check
	OMP_NUM_THREADS=1 $(BIN)/pytest -m 'not slow' --numprocesses 2 --dist loadfile

check: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

# Rewrites the golden results. It refuses a changed result of a stage whose version was not raised.
golden:
	OMP_NUM_THREADS=1 $(BIN)/python -m tests.guards.goldens

# Raises the score floors to just below today's scores. It never lowers one.
floors:
	OMP_NUM_THREADS=1 $(BIN)/python -m tests.guards.floors

# Pins what .venv holds. Local version labels, such as +cpu, are left out.
constraints:
	$(BIN)/python -m pip list --format freeze --exclude-editable --exclude pip | sed 's/+.*//' >constraints.txt

schema:
	$(BIN)/python -m cosmos_extract.model >docs/document.schema.json
