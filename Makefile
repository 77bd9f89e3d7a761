# `make help` lists the targets. Variables: CORES=4, PROFILE=slurm, PYTHON=python3.12, VERBOSE=1 for
# Snakemake's full log, and ARGS="--dry-run" for any other arguments of Snakemake.
PYTHON ?= python3
CORES ?=
PROFILE ?= local
STUDY ?= paper
ARGS ?=
VERBOSE ?=

BIN := .venv/bin
INSTALLED := .venv/.installed
INSTALL := $(BIN)/python -m pip install --constraint constraints.txt --editable
PYTEST := $(BIN)/python -m pytest
REPRODUCE = @$(BIN)/python -m hqmm reproduce "$(STUDY)" --profile "$(PROFILE)" \
	$(if $(filter-out 0,$(VERBOSE)),--verbose) \
	$(if $(filter-out all,$(CORES)),--cores $(CORES)) $(if $(DATA),--data "$$DATA") -- $(ARGS)
export DATA

OTHER_STUDIES := $(filter-out quick published,$(basename $(notdir $(wildcard config/*.yaml))))

.PHONY: $(OTHER_STUDIES)
.PHONY: study quick published unlock install test lint docs test-failures test-cluster test-install \
	costs readme benchmark help
.NOTPARALLEL:

study: $(INSTALLED) ## (default) run STUDY, which is `paper` unless given, into reports/
	$(REPRODUCE)

quick: STUDY = quick
quick: $(INSTALLED) ## a small study through the whole workflow
	$(REPRODUCE)

published: STUDY = published
published: $(INSTALLED) ## Tables 2-5 on the authors' sequences; needs DATA=<folder>
	$(REPRODUCE)

$(OTHER_STUDIES): STUDY = $@
$(OTHER_STUDIES): $(INSTALLED)
	$(REPRODUCE)

unlock: $(INSTALLED) ## remove the lock that a killed run left behind
	$(BIN)/python -m snakemake --unlock

install: $(INSTALLED) ## only set up .venv

test: $(INSTALLED) ## the tests, with the quick study end to end
	OMP_NUM_THREADS=1 $(PYTEST) --numprocesses auto --maxprocesses 4 --dist loadfile

lint: $(INSTALLED) ## ruff, mypy, the order of imports, snakefmt and Snakemake's linter
	$(BIN)/python -m ruff check .
	$(BIN)/python -m ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/lint-imports
	PATH="$$PWD/$(BIN):$$PATH" snakefmt --check Snakefile workflow
	$(BIN)/python -m snakemake --lint

docs: $(INSTALLED) ## build the site from docs/ and the docstrings; open site/index.html
	PATH="$$PWD/$(BIN):$$PATH" NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build

test-failures: $(INSTALLED) ## killed runs, a full disk, cold and read-only Numba caches
	$(PYTEST) -m failures tests/study

test-cluster: $(INSTALLED) ## both cluster profiles on a one-node Slurm; see docs/cluster.md
	$(PYTEST) -m cluster tests/study

test-install: $(INSTALLED) ## the wheel and `pip install git+file://` in new environments of PYTHON
	HQMM_TEST_PYTHON="$(PYTHON)" $(PYTEST) -m install tests/study/test_installation.py $(ARGS)

costs: $(INSTALLED) ## check the resource requests against reports/paper; refresh docs/cluster.md
	$(BIN)/python scripts/cluster_costs.py reports/paper --update docs/cluster.md

readme: study ## refresh the README's table and figure from reports/paper
	$(BIN)/python scripts/readme_results.py reports/paper README.md

benchmark: $(INSTALLED) ## the kernel and learner benchmarks; installs JAX
	$(INSTALL) '.[benchmark]'
	$(BIN)/python -m benchmarks $(ARGS)

help: ## this list
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "%-14s %s\n", $$1, $$2}' Makefile
	@echo
	@echo "Each other study in config/ is a target too: $(OTHER_STUDIES)"

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) scripts/check_python.py
	@echo "Installing hqmm and its dependencies into .venv"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(INSTALL) '.[cluster,dev,docs,qiskit]'
	@$(BIN)/python -m compileall -q src
	@touch $@
