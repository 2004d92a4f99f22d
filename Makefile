PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
SCRATCH := _build/test

.PHONY: book read lab test lint unit chapters bench lock clean

book: $(READY) ## Run every chapter (quick; real data where present), check it, build the site
	$(BIN)/fogkit run --data auto --profile quick
	$(BIN)/fogkit check
	$(BIN)/fogkit build --runs runs

read: $(READY) ## Build the recorded edition; no data, no training
	$(BIN)/fogkit build

lab: $(READY) ## Open your own copies of the chapters in JupyterLab, in the quick profile
	$(BIN)/fogkit lab

# The unit tests fill the time in which a chapter uses only one core.
test: lint
	$(MAKE) -j2 unit chapters

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

unit: $(READY)
	$(BIN)/pytest --ignore tests/test_site.py

# With an empty cache of its own, so that every fold is really computed.
chapters: export FOGKIT_CACHE := $(CURDIR)/$(SCRATCH)/cache
chapters: $(READY)
	rm -rf $(SCRATCH)
	$(BIN)/fogkit run --data auto --profile quick --out $(SCRATCH)/runs
	$(BIN)/fogkit check --out $(SCRATCH)/runs
	@! grep -H Warning $(SCRATCH)/runs/*.log
	$(BIN)/fogkit build --runs $(SCRATCH)/runs --out $(SCRATCH)/html
	FOGKIT_SITE=$(SCRATCH)/html $(BIN)/pytest -p no:cacheprovider tests/test_site.py

bench: $(READY) ## Time fogkit beside its peers; ONLY="reload detect" picks some
	$(BIN)/python -m benchmarks $(ONLY)

lock: $(READY)
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--quiet --no-header --no-annotate --output-file requirements.lock

clean:
	rm -rf _build

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fogkit needs Python 3.11 or later: try make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --requirement requirements.lock
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@
