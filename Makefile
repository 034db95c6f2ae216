PYTHON ?= python3
BIN := .venv/bin
BIOME := npx --yes @biomejs/biome@2.2.4 ci --error-on-warnings --indent-style=space --line-width=100

.PHONY: app demo quick test lint r-setup browser r-docs pages

demo: .venv/core
	$(BIN)/s3stats demo

# Keeps its studies in studies/, unless you name another place: make app FOLDER=...
FOLDER ?= studies
app: .venv/core
	@mkdir -p "$(FOLDER)"
	$(BIN)/s3stats app "$(FOLDER)"

# Leaves out R, the browser, the docs, installation, and the tests that simulate many studies.
quick: .venv/dev
	$(BIN)/pytest -n auto -q -m 'not slow and not xdist_group' \
		--ignore tests/test_docs.py --ignore tests/test_installation.py

# Tests skip themselves where R or Chromium is missing. Under CI that is a failure.
test: .venv/dev r-setup browser
	$(BIN)/pytest -n auto --dist loadgroup --durations 8
	@test -f .venv/r || tools/install-r.sh || true

lint: .venv/dev r-setup browser
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	! command -v npx >/dev/null || (cd s3stats/render/assets && $(BIOME) *.js *.css)
	! command -v npx >/dev/null || (cd s3stats/app/static && $(BIOME) *.js *.css screens)
	test ! -f .venv/r || Rscript tools/lint.R

r-setup: .venv/dev
	@if tools/install-r.sh; then $(MAKE) --no-print-directory --silent .venv/r; \
	else rm -f .venv/r; test -z "$$CI"; fi

browser: | $(BIN)/pip
	@(tools/install-browser.sh && $(BIN)/python tools/bundle.py axe) || test -z "$$CI"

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
