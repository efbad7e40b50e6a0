# Each target makes the virtual environment that it needs, under .venv/.
PYTHON ?= python3
DEMO := .venv/demo
TEST := .venv/test
LINT := .venv/lint

.PHONY: demo test test-ha test-image soak fuzz bench lint reference clean

demo: $(DEMO)/installed
	@$(DEMO)/bin/monitor2mqtt demo $(ARGS)

# Most tests wait for sockets and processes, so more workers than cores pay off.
test: $(TEST)/installed
	$(TEST)/bin/pytest --numprocesses 4 --dist worksteal $(ARGS)

test-ha: $(TEST)/installed
	$(TEST)/bin/pytest tests/real_ha $(ARGS)

test-image: $(TEST)/installed
	IMAGE_PYTHON=$(TEST)/bin/python bash .ci/image $(ARGS)

soak: $(TEST)/installed
	$(TEST)/bin/python -m tests.faults.soak $(ARGS)

fuzz: $(TEST)/installed
	$(TEST)/bin/python -m tests.faults.fuzz $(ARGS)
	$(TEST)/bin/python -m tests.jobs.fuzz_files

# The library that the benchmark compares with declares Python 3.14, and runs on 3.11.
bench: EXTRAS = test
bench: .venv/bench/installed
	@.venv/bench/bin/pip install --quiet --disable-pip-version-check --ignore-requires-python --requirement bench/requirements.txt
	@.venv/bench/bin/python -m bench $(ARGS)

lint: EXTRAS = test,lint
lint: $(LINT)/installed
	$(LINT)/bin/ruff check .
	$(LINT)/bin/ruff format --check .
	$(LINT)/bin/mypy
	$(LINT)/bin/lint-imports

reference: $(TEST)/installed
	$(TEST)/bin/python -m bridge.model.reference docs/reference
	$(TEST)/bin/python -m bridge.cli.reference docs/commands.md

clean:
	rm -rf .venv

.venv/%/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv/$*
	.venv/$*/bin/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[$(or $(EXTRAS),$*)]'
	@touch $@
