# Each target makes .venv and installs what it needs, at the versions in requirements.lock.
PYTHON ?= $(shell command -v python3.11 || echo python3)
BIN := .venv/bin
UV ?= $(BIN)/uv
# ARGS goes to the command: make run ARGS="--port 8080", make test ARGS="-k saving".
ARGS ?=
PIP := $(BIN)/python -m pip --disable-pip-version-check
LOCKED := install --quiet --constraint requirements.lock
# uv takes seconds where pip takes half a minute. It does not read pip's settings, so pip does
# the work where it has been given an index, or where uv fails.
install = ! $(PIP) config list | grep -q '\.index-url=' && $(PIP) $(LOCKED) uv && \
	$(UV) pip $(LOCKED) --python $(BIN)/python --editable $(1) || $(PIP) $(LOCKED) --editable $(1)
# Only what gets imported is compiled, and it must be kept for the next process.
unexport PYTHONDONTWRITEBYTECODE
PYTEST := $(BIN)/pytest -n 3 --dist worksteal -rfEs

.PHONY: help demo run test test-postgres lint lint-js bench fuzz lock screenshots backup-fixture
.PHONY: test-firefox test-newest-python
.PHONY: histories prove-kills prove-full-disk prove-restarts prove-crowd

help:
	@echo "make demo           open a synthetic study"
	@echo "make run            serve a real study, empty at first"
	@echo "make test           run the tests on SQLite"
	@echo "make test-postgres  run the integration tests on a throwaway PostgreSQL"
	@echo "make test-firefox   key a diary in Firefox (needs Firefox)"
	@echo "make test-newest-python  run the tests on conda-forge's newest Python (needs micromamba)"
	@echo "make histories      try long random histories on both databases"
	@echo "make lint           check style, types, import layers and migrations"
	@echo "make lint-js        check the style and types of the scripts (needs Node)"
	@echo "make bench          measure speed against the targets (needs Chromium)"
	@echo "make prove-kills    kill the server 100 times during saves"
	@echo "make prove-full-disk  save while the disk is full (mounts a small tmpfs)"
	@echo "make prove-restarts restart a throwaway PostgreSQL during saves"
	@echo "make prove-crowd    key as 50 users at once, on SQLite and on PostgreSQL"
	@echo "make fuzz           fuzz the readers of values and files for six minutes"
	@echo "make lock           write requirements.lock again"
	@echo "make screenshots    take the pictures in docs/images again (needs Chromium)"
	@echo "make backup-fixture write this release's backup for the tests"

demo: .venv/.installed
	UITN_DATA_DIR="$${UITN_DATA_DIR:-data/demo}" $(BIN)/uitn demo $(ARGS)

run: .venv/.installed
	UITN_DATA_DIR="$${UITN_DATA_DIR:-data/study}" $(BIN)/uitn serve $(ARGS)

test: .venv/.installed-dev
	@[ "$$CI" != true ] || command -v chromium-headless-shell >/dev/null || \
		{ echo "Chromium is missing, and CI may not skip the browser tests." >&2; exit 1; }
	$(PYTEST) $(ARGS)

test-postgres: .venv/.installed-dev
	bash .ci/with-postgres $(PYTEST) --ignore tests/unit \
		-m "not browser and not any_database" $(ARGS)

test-firefox: .venv/.installed-dev
	@command -v firefox-esr >/dev/null || command -v firefox >/dev/null || \
		{ echo "Firefox is not on the PATH. On Debian: apt install firefox-esr" >&2; exit 1; }
	$(BIN)/pytest tests/firefox $(ARGS)

# Made anew each time, so that it is the newest.
NEWEST := $(CURDIR)/.newest-python
test-newest-python:
	@command -v micromamba >/dev/null || { echo "micromamba is not on the PATH." >&2; exit 1; }
	rm -rf "$(NEWEST)"
	micromamba create --quiet --yes --prefix "$(NEWEST)" --override-channels --channel conda-forge python pip
	@"$(NEWEST)/bin/python" --version
	$(subst $(BIN),"$(NEWEST)/bin",$(PIP)) $(LOCKED) --no-compile --editable '.[dev]'
	$(subst $(BIN),"$(NEWEST)/bin",$(PYTEST)) $(ARGS)

# Another seed each time. To repeat a run: make histories HISTORIES_SEED=...
histories: export HISTORIES ?= 20
histories: export HISTORIES_STEPS ?= 60
histories: export HISTORIES_SEED := $(shell date +%s)
histories: .venv/.installed-dev
	@echo "HISTORIES_SEED=$$HISTORIES_SEED"
	$(BIN)/pytest tests/integration/test_long_histories.py
	HISTORIES_ZONE=Europe/Berlin bash .ci/with-postgres $(BIN)/pytest tests/integration/test_long_histories.py

# These load the settings, so they get a data folder that is no study's.
lint: export UITN_DATA_DIR := .venv/lint-data
lint: export DATABASE_URL :=
lint: .venv/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/uitn makemigrations --check --dry-run

lint-js: node_modules/.installed
	node_modules/.bin/eslint --max-warnings 0
	node_modules/.bin/tsc

bench: .venv/.installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

RELIABILITY := $(BIN)/python -m benchmarks.reliability

prove-kills: .venv/.installed-dev
	$(RELIABILITY) kills $(ARGS)

prove-full-disk: .venv/.installed-dev
	$(RELIABILITY) full_disk $(ARGS)

prove-restarts: .venv/.installed-dev
	DURABLE=true bash .ci/with-postgres $(RELIABILITY) restarts $(ARGS)

prove-crowd: .venv/.installed-dev
	$(RELIABILITY) crowd $(ARGS)
	DURABLE=true bash .ci/with-postgres $(RELIABILITY) crowd $(ARGS)

# Atheris has wheels for few platforms, so it is not among the test tools.
fuzz: .venv/.installed-dev
	@$(PIP) install --quiet atheris==3.0.0 coverage==7.18.0
	nice -n 19 $(BIN)/python -m tests.fuzzing $(ARGS)

lock: | .venv/.installed
	$(UV) pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 \
		--all-extras pyproject.toml --output-file requirements.lock

screenshots: .venv/.installed-dev
	$(BIN)/python -m docs.screenshots

backup-fixture: .venv/.installed-dev
	$(BIN)/python -m tests.backups

.venv/.made:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or later is needed: make PYTHON=/path/to/python" >&2; exit 1; }
	@[ -x $(BIN)/python ] || $(PYTHON) -m venv .venv
	@$(BIN)/python -m pip --version >/dev/null 2>&1 || $(BIN)/python -m ensurepip >/dev/null
	@touch $@

.venv/.installed: pyproject.toml requirements.lock | .venv/.made
	@echo "Installing into .venv ..."
	@$(call install,.)
	@touch $@

.venv/.installed-dev: pyproject.toml requirements.lock | .venv/.made
	@echo "Installing into .venv, with the test tools ..."
	@$(call install,'.[dev]')
	@touch $@ .venv/.installed

node_modules/.installed: package.json package-lock.json
	@command -v npm >/dev/null || { echo "Node 18.18 or later is needed, with npm." >&2; exit 1; }
	@echo "Installing into node_modules ..."
	@npm ci --loglevel error
	@touch $@
