PYTHON ?= python3
SCRIPTS := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
BIN := .venv/$(SCRIPTS)
RUNNABLE := .venv/.runnable
READY := .venv/.installed
MINIMUM := .venv-minimum
QUIETLY := install --quiet --disable-pip-version-check
EVERYTHING := .[dask,gis,network,s3,dev,docs]
LOWEST := --resolution lowest-direct -e ".[dask,network]"

# Put uv into the environment $(1). Building a pip there first would take longer than all that uv then does.
get_uv = { test -x $(1)/$(SCRIPTS)/uv || $(PYTHON) -m pip --python $(1) $(QUIETLY) uv 2>/dev/null || \
	$(call pip_install,$(1),uv); }
pip_install = { $(1)/$(SCRIPTS)/python -m ensurepip >/dev/null && $(1)/$(SCRIPTS)/python -m pip $(QUIETLY) $(2); }
uv_install = $(call get_uv,$(1)) && $(1)/$(SCRIPTS)/uv pip install --quiet --python $(1) $(2)

# Install $(1) into .venv at the pinned versions, and a pip for the user.
pinned_install = $(call uv_install,.venv,-c constraints.txt pip -e "$(1)") || \
	{ echo "uv failed, so pip installs instead."; $(call pip_install,.venv,-c constraints.txt -e "$(1)"); }

.PHONY: demo demo-minimum test lint reference docs try-wheel install

# Python compiles the modules that the demo imports as it goes, and must be allowed to keep them.
demo: $(RUNNABLE)
	PYTHONDONTWRITEBYTECODE= $(BIN)/tsallis demo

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

reference: $(READY)
	$(BIN)/python docs/_site/write_reference.py

# Always from nothing, since the references follow the code and a page that is kept would hide its warnings.
docs: $(READY)
	rm -rf build/site build/doctrees
	$(BIN)/python -m sphinx --quiet --fail-on-warning --conf-dir docs/_site --doctree-dir build/doctrees . build/site
	@echo "The manual is at build/site/index.html"

try-wheel: $(READY)
	.ci/try_wheel

install: $(READY)

# No extra, as some need a compiler.
$(RUNNABLE): pyproject.toml constraints.txt
	$(PYTHON) -m venv --without-pip .venv
	@echo "Installing tsallis-water in .venv"
	@$(call pinned_install,.)
	touch $@

# Tests start many processes, which may not be allowed to compile. Some libraries hold files that never compile.
$(READY): $(RUNNABLE)
	$(call pinned_install,$(EVERYTHING))
	$(BIN)/python -m compileall -qq -j 0 .venv/lib || true
	touch $@
