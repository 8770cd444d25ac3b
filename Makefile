PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
UV := $(BIN)/uv --quiet

.PHONY: demo install test lint benchmark benchmark-speed benchmark-peer constraints

demo: $(INSTALLED)  ## Issue all six plans on simulated data
	$(BIN)/slf demo

install: $(INSTALLED)  ## Make the environment in .venv

test: $(INSTALLED)
	$(BIN)/pytest -n 2 --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: $(INSTALLED)  ## Write docs/accuracy.md anew
	$(BIN)/python -m benchmarks.accuracy

benchmark-speed: $(INSTALLED)  ## Print most figures of docs/speed.md
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.ingest_speed
	$(BIN)/python -m benchmarks.store_speed
	$(BIN)/python -m benchmarks.serving

# mlforecast needs an older pandas, and so an environment of its own.
benchmark-peer: $(INSTALLED)  ## Race mlforecast with LightGBM
	$(UV) venv --allow-existing --python $(BIN)/python .venv-peer
	$(UV) pip install --python .venv-peer/bin/python --group peer
	$(BIN)/python -m benchmarks.peer

constraints: $(INSTALLED)  ## Pin the newest versions that pyproject.toml allows
	$(UV) pip compile pyproject.toml --universal --python-version 3.11 --all-extras --group dev \
		--upgrade --no-header --no-annotate --output-file constraints.txt

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "slf needs Python 3.11 or newer: make PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt uv
	$(UV) pip install --python $(BIN)/python --compile-bytecode --constraint constraints.txt \
		--editable '.[postgres,s3,dask]' --group dev
	touch $@
