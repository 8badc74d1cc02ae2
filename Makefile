PYTHON ?= python3
BIN := .venv/bin
FOLDERS := analysis cli datasets examples runner solvers tuning

.PHONY: demo test test-cluster test-install lint install clean

demo: install
	rm -rf results/demo
	$(BIN)/skerry run examples/quickstart.yaml --out results/demo
	$(BIN)/skerry report results/demo

test: lint
	$(BIN)/pytest -n 2 --dist loadgroup --no-loadscope-reorder

test-cluster: install
	$(BIN)/pytest -m cluster -s

test-install: install
	$(BIN)/pytest -m installation

lint: install .typing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p skerry

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	touch $@

# Type checkers cannot follow the package-dir mapping, so they get it as links.
.typing: Makefile
	rm -rf $@
	mkdir -p $@/skerry
	ln -s ../../api/__init__.py $@/skerry/__init__.py
	for folder in $(FOLDERS); do ln -s ../../$$folder $@/skerry/$$folder; done

clean:
	rm -rf .venv .typing build *.egg-info
