PYTHON ?= python3
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := .venv/$(SCRIPTS)
RUNNABLE := .venv/.runnable
READY := .venv/.installed
MINIMUM := .venv-minimum
PIP_INSTALL := -m pip install --quiet --disable-pip-version-check
EVERYTHING := .[dask,gis,network,s3,dev,docs]
LOWEST := --resolution lowest-direct -e ".[dask,network]"

# Install into the environment $(1) with uv, which pip first puts there if it is absent.
uv_install = { test -x $(1)/$(SCRIPTS)/uv || $(1)/$(SCRIPTS)/python $(PIP_INSTALL) uv; } && \
	$(1)/$(SCRIPTS)/uv pip install --quiet --python $(1) $(2)

# Install $(1) into .venv at the pinned versions. $(2) are further options for uv.
pinned_install = $(call uv_install,.venv,$(2) -c constraints.txt -e "$(1)") || \
	{ echo "uv failed, so pip installs instead."; $(BIN)/python $(PIP_INSTALL) -c constraints.txt -e "$(1)"; }

.PHONY: demo demo-minimum test lint docs try-wheel install

demo: $(RUNNABLE)
	$(BIN)/tsallis demo

# Always a new environment and workspace: an old one would keep its versions and skip the analyses.
demo-minimum:
	$(PYTHON) -m venv --clear $(MINIMUM)
	$(call uv_install,$(MINIMUM),$(LOWEST))
	$(MINIMUM)/bin/python .ci/check_minimums.py dask network
	$(MINIMUM)/bin/tsallis demo --workspace $(MINIMUM)/workspace

test: $(READY)
	$(BIN)/pytest -n 2 --dist loadgroup

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Always from nothing, since the references follow the code and a page that is kept would hide its warnings.
docs: $(READY)
	rm -rf build/site build/doctrees
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs/_site --doctree-dir build/doctrees . build/site
	@echo "The manual is at build/site/index.html"

try-wheel: $(READY)
	.ci/try_wheel

install: $(READY)

# No extra, as some need a compiler. Python compiles the few modules that the demo imports as it goes.
$(RUNNABLE): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(call pinned_install,.)
	touch $@

$(READY): $(RUNNABLE)
	$(call pinned_install,$(EVERYTHING),--compile-bytecode)
	touch $@
