PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
READABLE := .venv/.read
LIGHT := .venv/.light
SCRATCH := _build/test
# Whole files of tests go to each core in their order, in which the slowest come early.
SIDE_BY_SIDE := --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: book read light install data lab test lint unit chapters faults cohorts downloads bench lock check-lock clean environment

book: $(READY) ## Run every chapter (quick; real data where present), check it, build the site
	$(BIN)/fogkit run --data auto --profile quick
	$(BIN)/fogkit check
	$(BIN)/fogkit build --runs runs

read: $(READABLE) ## Build the recorded edition; no data, no training, no TensorFlow
	$(BIN)/fogkit build

light: $(LIGHT) ## Install enough to detect, compare and train trees; no TensorFlow, no Jupyter

install: $(READY) ## Install everything, so that each fogkit command works

data: $(READY) ## Download every openly licensed dataset that can be fetched
	$(BIN)/fogkit fetch --all

lab: $(READY) ## Open your own copies of the chapters in JupyterLab, in the quick profile
	$(BIN)/fogkit lab

# Each part fills the time in which another uses only one core.
test: $(READY)
	$(MAKE) -j3 lint unit chapters

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The tests fill the cores already, so a library's idle threads must sleep, and not spin.
unit: export OMP_WAIT_POLICY := passive
unit: export OPENBLAS_THREAD_TIMEOUT := 4
unit: $(READY)
	$(BIN)/pytest $(SIDE_BY_SIDE) --ignore tests/book/test_site.py

# With an empty cache of its own, so that every fold is really computed.
chapters: export FOGKIT_CACHE := $(CURDIR)/$(SCRATCH)/cache
chapters: $(READY)
	rm -rf $(SCRATCH)
	$(BIN)/fogkit run --data auto --profile quick --out $(SCRATCH)/runs
	$(BIN)/fogkit check --out $(SCRATCH)/runs
	@! grep -H Warning $(SCRATCH)/runs/*.log
	$(BIN)/fogkit build --runs $(SCRATCH)/runs --out $(SCRATCH)/html
	FOGKIT_SITE=$(SCRATCH)/html $(BIN)/pytest -p no:cacheprovider tests/book/test_site.py

faults: $(READY) ## Plant each fault in several chapters, and see that the check fails
	FOGKIT_ALL_FAULTS=1 $(BIN)/pytest -v tests/book/test_faults.py

cohorts: $(READY) ## Run changed copies of the studies on cohorts of two, three and twelve
	FOGKIT_ALL_COHORTS=1 $(BIN)/pytest -v tests/book/test_changes.py

downloads: $(READY) ## Fetch stand-ins for the downloads from loopback, and check the whole book on them
	$(BIN)/python tests/support/stand_ins.py

bench: $(READY) ## Time fogkit beside its peers; ONLY="reload detect" picks some
	$(BIN)/python -m benchmarks $(ONLY)

lock: | environment
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--quiet --no-header --no-annotate --output-file requirements.lock
	$(MAKE) check-lock

check-lock: | environment ## Check that the lock has wheels for each Python and system that we claim
	$(BIN)/pip install --quiet uv
	$(BIN)/python tools/check_lock.py

clean:
	rm -rf _build

# An environment that exists keeps its own Python, so that is the one to check.
environment:
	@if test -x $(BIN)/pip; then $(BIN)/python tools/supported.py; \
	else $(PYTHON) tools/supported.py && $(PYTHON) -m venv .venv; fi

# Install the libraries of one requirements file, and then fogkit itself.
# uv is much quicker than pip, but does not read pip's settings, such as a company's mirror.
define install_from
	-$(BIN)/pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --requirement $(1) \
		|| $(BIN)/pip install --quiet --requirement $(1)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --no-deps --editable . \
		|| $(BIN)/pip install --quiet --no-deps --editable .
endef

# A part of the libraries, for reading the book or for detecting.
$(READABLE) $(LIGHT): .venv/.%: requirements-%.txt requirements.lock pyproject.toml | environment
	@echo "Installing a part of the libraries. For all of them, run: make install"
	$(call install_from,$<)
	touch $@

# uv compiles no bytecode, so that is done afterwards, on every core.
# Some libraries ship files that are not valid Python, so a failure there is no error.
$(READY): requirements.lock pyproject.toml | environment
	@echo "Installing everything, TensorFlow included. The first time takes a few minutes."
	$(call install_from,requirements.lock)
	$(BIN)/python -W ignore -m compileall -qq -j 0 .venv/lib fogkit >/dev/null 2>&1 || true
	touch $(READABLE) $(LIGHT) $@
