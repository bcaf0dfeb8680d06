PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: run install test lint versions outputs fuzz bench peers papers papers-manual clean

run: .venv/.run
	$(BIN)/mplsemu run germany50 $(ARGS)

install: .venv/.dev

test: .venv/.dev
	$(BIN)/pytest --numprocesses auto --dist worksteal --quiet $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The tests again, on the lowest and on the newest versions that pyproject.toml admits.
versions: .venv/.dev
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	for resolution in lowest-direct highest; do \
		$(PYTHON) -m venv --clear .venv-$$resolution && \
		$(BIN)/uv pip install --quiet --python .venv-$$resolution --resolution $$resolution --editable '.[cluster,pandas]' && \
		.venv-$$resolution/bin/python -m pip install --quiet --disable-pip-version-check --editable '.[test]' && \
		.venv-$$resolution/bin/pytest --numprocesses auto --dist worksteal --quiet $(ARGS) || exit 1; \
	done

# Rewrites the outputs that the README and the tutorials show.
outputs: .venv/.dev
	RENEW_OUTPUTS=1 $(BIN)/pytest --quiet tests/test_tutorials.py

CASES ?= 10000
fuzz: .venv/.dev
	FUZZ_CASES=$(CASES) $(BIN)/pytest --numprocesses auto --quiet tests/emulation/test_any_fault.py \
		tests/emulation/test_liveness.py tests/emulation/test_modes_agree.py \
		tests/emulation/test_shortcuts.py tests/emulation/test_stale_state.py tests/api/test_log.py \
		tests/formats/test_reading.py tests/scenario/test_damaged.py tests/reporting/test_any_run.py \
		tests/api/test_processes.py tests/reporting/explain/test_traffic_stories.py \
		tests/study/failures/test_settled_state.py $(ARGS)

bench: .venv/.dev
	$(BIN)/python -m benchmarks $(ARGS)

# The tools that `make bench` compares with. They stay out of the product's environment.
peers:
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --disable-pip-version-check igraph ngraph pyNTM

papers: .venv/.run
	$(BIN)/mplsemu papers $(ARGS)

# Runs every study, and puts its tables and plots into the manual.
papers-manual: papers
	$(BIN)/python docs/update_results.py results/papers

clean:
	rm -rf .venv .venv-* build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

# Most of the tools' modules are never imported, and compiling them would double the time.
.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --no-compile --editable '.[dev]'
	@touch $@ .venv/.run
