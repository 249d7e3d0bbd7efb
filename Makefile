PYTHON ?= python3
CORES ?= all
# For `make experiments`: settings for every run, such as CONFIG="mirror=DATA/mirror".
CONFIG ?=
# For `make benchmark`: a folder of third-party data (by default the workflow's downloads, or else
# the demo data), and the parts to run (by default all).
DATA ?=
PARTS ?=

BIN := .venv/bin
READY := .venv/.ready

.PHONY: help setup demo test lint format docs site slurm-test experiments benchmark reference

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 13

setup: $(READY) ## Create .venv from the pinned versions, with snakemake and ucev in it

$(READY): envs/requirements.txt pyproject.toml
	@test -x $(BIN)/python || $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"ucev needs Python 3.11 or later. Name one: make setup PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	@# An earlier `pip install .` leaves its compiled kernels in a folder that would hide the checkout.
	rm -rf .venv/lib/*/site-packages/ucev
	touch $@

demo: setup ## Run the workflow on built-in data, into results/demo/
	$(BIN)/snakemake --cores $(CORES) --configfile profiles/demo.yaml --quiet rules
	@echo "The figures are in results/demo/figures/, and every run is in results/demo/runs.csv."

test: setup ## Run the tests
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

lint: setup ## Check style, types, the direction of imports and the workflow
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakemake --lint

format: setup ## Format the Python source
	$(BIN)/ruff check --select I --fix .
	$(BIN)/ruff format .

docs: setup ## Write docs/configuration.md from the schema, and draw the tutorial's pictures
	$(BIN)/python -m rules.manual
	$(BIN)/python docs/draw.py

site: setup ## Build the manual and the reference into build/site/; a warning fails it
	rm -rf docs/reference build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/site
	@echo "Open build/site/index.html."

slurm-test: setup ## Submit the demo to a one-node SLURM on loopback (as root; see docs/workflow.md)
	profiles/slurm/try-on-loopback

experiments: setup ## Run the paper's grid, a small one with commitment, and both studies
	$(BIN)/snakemake all value facets --cores $(CORES) --keep-going --quiet rules \
		$(if $(CONFIG),--config $(CONFIG))
	$(BIN)/snakemake --cores $(CORES) --configfile profiles/commitment.yaml --quiet rules \
		$(if $(CONFIG),--config $(CONFIG))

benchmark: setup ## Measure speed beside the release and the peers (see docs/performance.md)
	$(BIN)/python -m benchmarks --data "$(DATA)" $(if $(PARTS),--parts $(PARTS))

reference: setup ## Publish those runs in results/reference/ and the manual; never solves
	$(BIN)/snakemake publish_reference --cores 1 --config commitment_run=commitment \
		--allowed-rules tabulate_runs publish_reference --forcerun tabulate_runs --quiet rules
	$(BIN)/python -m benchmarks.publish
