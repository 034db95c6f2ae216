PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint r-setup r-docs pages

demo: .venv/core
	$(BIN)/s3stats demo

# The R tests skip themselves where R is missing. Under CI that is a failure.
test: .venv/dev r-setup
	$(BIN)/pytest -n auto --dist loadgroup --durations 8
	@test -f .venv/r || tools/install-r.sh || true

lint: .venv/dev r-setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	test ! -f .venv/r || Rscript tools/lint.R

r-setup: .venv/dev
	@if tools/install-r.sh; then $(MAKE) --no-print-directory --silent .venv/r; \
	else rm -f .venv/r; test -z "$$CI"; fi

# Needs roxygen2.
r-docs:
	Rscript -e 'roxygen2::roxygenise("rpackage", load_code = "source")'

# Runs the examples in the README, docs and vignettes, and writes their output into the pages.
pages: .venv/dev r-setup
	$(BIN)/python -m tools.pages

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev,dask,shap]'
	touch $@ .venv/core

.venv/r: .venv/dev
	$(BIN)/pip install --quiet --editable '.[r]'
	touch $@
