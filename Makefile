PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench clean

$(BIN)/python:
	$(PYTHON) -m venv .venv

# A stamp for each set of extras, so that a target installs only what it needs.
.venv/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/.with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	@touch $@

demo: .venv/.base
	$(BIN)/hppanel filter data/world_bank.csv rgdppc --by country --time year --log --preview

test: .venv/.with-test .venv/.with-spark
	@$(BIN)/python -m compileall -q hppanel # once, for all the processes that the tests start
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadgroup --no-loadscope-reorder $(ARGS)

lint: .venv/.with-lint .venv/.with-plot
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy hppanel

bench: .venv/.with-bench .venv/.with-spark
	$(BIN)/python -m bench $(ARGS)

clean:
	rm -rf .venv bench/results build dist
