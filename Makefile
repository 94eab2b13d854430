PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-ros ros lint

# The full peg transfer with handovers, in the embedded simulator.
demo: $(VENV)/.installed
	$(BIN)/dvrk-tasks run peg_transfer_handover

# Every check.
test: lint
	tools/test-programs
	$(BIN)/pytest -n auto --ignore test/ros
	$(MAKE) test-ros

# These run in real time, so they get the computer to themselves.
test-ros: ros
	cd build/ros/install && . ./local_setup.sh && cd $(CURDIR) && $(BIN)/pytest test/ros

# The interfaces, on the sourced ROS installation or else on pinned wheels.
ros: $(VENV)/.installed-dev
	$(BIN)/python tools/build-ros

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 10) <= sys.version_info[:2] <= (3, 12) else "Python 3.10 to 3.12 is needed. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(if $(ROS_DISTRO),--system-site-packages) $(VENV)

$(VENV)/.installed: setup.py | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	tools/open3d-libraries $(BIN)/python
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
