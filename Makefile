PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile

# Modules are compiled when they are first imported, not all at installation. Later processes reuse that.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo stereo test test-ros test-3.10 test-3.12 test-jazzy ros ros-jazzy lint references kernels test-programs

# The full peg transfer with handovers, in the embedded simulator.
demo: $(VENV)/.installed
	$(BIN)/dvrk-tasks run peg_transfer_handover

# OpenCV for a stereo camera, and Mesa for the simulated one.
stereo: $(VENV)/.installed
	$(INSTALL) --editable '.[stereo]'
	tools/stereo-libraries $(BIN)/python

# Every check. Those that keep only one core busy run side by side.
test: $(VENV)/.installed-dev
	$(MAKE) --jobs=2 --output-sync ros ros-jazzy lint test-3.12 test-3.10 kernels test-programs
	$(BIN)/pytest -n auto --ignore test/ros
	$(MAKE) test-ros
	$(BIN)/python tools/other-python test-jazzy

# These run in real time, so they get the computer to themselves.
test-ros: ros
	cd build/ros/install && . ./local_setup.sh && cd $(CURDIR) && $(BIN)/pytest test/ros

# The quick suite: on 3.10 with the oldest libraries that setup.py allows, and on 3.12 with the newest.
test-3.10 test-3.12: $(VENV)/.installed-dev
	$(BIN)/python tools/other-python $@

test-jazzy: ros-jazzy
	$(BIN)/python tools/other-python $@

# The interfaces, on the sourced ROS installation or else on pinned wheels.
ros: $(VENV)/.installed-dev
	$(BIN)/python tools/build-ros

ros-jazzy: $(VENV)/.installed-dev
	$(BIN)/python tools/other-python $@

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Compile the most used kernels once. Otherwise several processes of the tests would do so at the same time.
kernels: $(VENV)/.installed-dev
	$(BIN)/dvrk-tasks run peg_transfer_handover --set board.blocks=1

# The pages of the manual that are generated.
references: $(VENV)/.installed
	$(BIN)/dvrk-tasks nodes -o docs/nodes.md
	$(BIN)/dvrk-tasks nodes --format codes -o docs/codes.md
	$(BIN)/dvrk-tasks nodes --format api -o docs/api.md
	$(BIN)/dvrk-tasks keys -o docs/cell.md

test-programs:
	tools/test-programs

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 10) <= sys.version_info[:2] <= (3, 12) else "Python 3.10 to 3.12 is needed. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(if $(ROS_DISTRO),--system-site-packages) $(VENV)
	$(INSTALL) --upgrade pip

$(VENV)/.installed: setup.py | $(BIN)/pip
	$(INSTALL) --editable .
	tools/open3d-libraries $(BIN)/python
	touch $@

$(VENV)/.installed-dev: $(VENV)/.installed
	$(INSTALL) --editable '.[dev]'
	tools/stereo-libraries $(BIN)/python
	touch $@
