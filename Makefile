# Only the system's own Python can import qgis; the first python3 on PATH may be another.
SYSTEM_PYTHON ?= /usr/bin/python3
WORKERS ?= 2

PYTHON := .venv/bin/python
TOOLS := .venv/.installed
# What most changes touch. For other work, name its tests: make quick QUICK=tests/core/estimators/fused
QUICK ?= tests/core/network tests/core/numerics tests/core/times tests/core/covariates tests/core/test_library.py \
	tests/core/estimators/multiscale tests/core/inference/sites tests/algorithms/job tests/algorithms/outputs \
	tests/algorithms/toolbox/start/test_ranksites.py tests/algorithms/test_released.py

.PHONY: help setup qgis browser lint test quick test-debian13 test-forky test-oldest test-postgis demo docs zip clean

help:  ## list these targets
	@sed -n 's/^\([a-z0-9-]*\):.*## /\1\t/p' Makefile

setup: $(TOOLS)  ## install what is missing: QGIS from apt, the development tools into .venv

qgis:
	@scripts/install_qgis.sh

$(TOOLS): requirements-dev.txt | qgis
	$(SYSTEM_PYTHON) -m venv --system-site-packages .venv
	$(PYTHON) -m pip install --quiet --requirement requirements-dev.txt
	@touch $@

lint: setup  ## ruff on all code; the order of imports and mypy on the shipped source
	$(PYTHON) -m ruff check .
	scripts/check_imports.sh
	scripts/typecheck.sh

browser:
	@scripts/install_browser.sh

test: lint browser  ## lint, then run every test
	$(PYTHON) -m pytest --numprocesses $(WORKERS)

quick: setup  ## ruff, and the tests of the network, the automatic map and the ranking: about a minute
	$(PYTHON) -m ruff check .
	$(PYTHON) -m pytest --numprocesses $(WORKERS) $(QUICK)

test-debian13:  ## make test on Debian 13, with QGIS 3.40 and numpy 2.2, in a chroot (needs root)
	scripts/in_chroot.sh trixie make test WORKERS=$(WORKERS)

test-forky:  ## make test on Debian forky, with the newest QGIS, Python and numpy, in a chroot (needs root)
	scripts/in_chroot.sh forky make test WORKERS=$(WORKERS)

test-postgis: setup  ## the tests that need PostGIS, against a scratch server
	scripts/with_postgis.sh $(PYTHON) -m pytest tests/postgis

test-oldest:  ## the core's tests on Python 3.9 with the oldest numpy, scipy and networkx
	scripts/test_oldest.sh --numprocesses $(WORKERS)

demo: qgis  ## make a study of the sample town in demo/
	$(SYSTEM_PYTHON) scripts/demo.py demo

docs: setup  ## rewrite the two references and the offline help, and redraw the manual's pictures of the sample town
	$(PYTHON) scripts/reference.py
	$(PYTHON) scripts/library.py
	$(PYTHON) scripts/build_help.py
	$(PYTHON) scripts/pictures.py

zip:  ## build the file for "Install from ZIP" into dist/
	@python3 scripts/build_zip.py

clean:  ## remove what the other targets made, except .venv
	rm -rf build demo dist *.egg-info .mypy_cache .pytest_cache .ruff_cache
