PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint lint-js docs bench package-test oldest-test clean

demo: .venv/core
	$(BIN)/regionopt solve --closed-areas --max-regions 1 --compact --out build/demo

# Compiling first, on all cores, spares each of the test processes from doing all of it.
test: .venv/test
	$(BIN)/python -c "from regionopt.solver.warm_up import warm_up; warm_up(search=True, exact=True, bound=True)"
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadfile

# Neither mypy nor import-linter follows the folders that are mapped into the package, so they get an installed copy.
lint: .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/lib build/staged
	$(BIN)/pip install --quiet --no-deps --no-compile --target build/staged .
	cd build/staged && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../mypy regionopt
	cd build/staged && ../../$(BIN)/lint-imports --no-cache --no-logo ../../pyproject.toml

# Needs Node.js.
lint-js:
	npx --yes eslint@9.39.5 --config tests/report/eslint.config.mjs regionopt/report/templates

# Warnings are errors, and a fresh environment makes an unchanged page repeat its own.
docs: .venv/docs
	$(BIN)/python -m sphinx --fail-on-warning --fresh-env --quiet --doctree-dir build/sphinx docs build/docs

# Needs an idle machine. BENCH="solve scale" runs only those.
bench: .venv/test
	$(BIN)/python -m tests.benchmarks $(BENCH)

package-test: .venv/lint
	PATH="$(CURDIR)/$(BIN):$$PATH" bash .ci/package

oldest-test: .venv/lint
	PATH="$(CURDIR)/$(BIN):$$PATH" bash .ci/oldest

clean:
	rm -rf .venv build dist *.egg-info
	find . -name __pycache__ -prune -exec rm -rf {} +

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/test .venv/lint .venv/docs: .venv/%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	touch $@ .venv/core
