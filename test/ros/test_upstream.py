"""With upstream's own tools, where they are installed."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers.lab import new_namespace

ROOT = Path(__file__).parents[2]


def needs(*packages):
    missing = [package for package in packages if importlib.util.find_spec(package) is None]
    return pytest.mark.skipif(bool(missing), reason=f"{', '.join(missing)} is not installed, and is not on PyPI")


def test_colcon_builds_the_package(colcon_install):
    assert (colcon_install / "share/dvrk_tasks/launch/task.launch.py").is_file()
    command = (
        f". {colcon_install}/local_setup.sh && {colcon_install}/lib/dvrk_tasks/dvrk-tasks check peg_transfer_handover"
    )
    assert "ok" in subprocess.run(command, shell=True, cwd="/", capture_output=True, text=True, check=True).stdout


@pytest.fixture(scope="module")
def colcon_install(tmp_path_factory):
    workspace = tmp_path_factory.mktemp("workspace")
    shutil.copytree(ROOT, workspace / "src/dvrk_tasks", ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    build = [sys.executable, "-m", "colcon", "build", "--merge-install", "--packages-select", "dvrk_tasks"]
    subprocess.run(build, cwd=workspace, check=True)
    return workspace / "install"


def ros2_launch(colcon_install, arguments):
    arguments += f" backend:=sim use_sim_time:=true namespace:={new_namespace()}"
    command = f". {colcon_install}/local_setup.sh && exec ros2 launch dvrk_tasks task.launch.py {arguments}"
    environment = os.environ | {"ROS_LOG_DIR": str(colcon_install.parent)}
    return subprocess.run(command, shell=True, cwd="/", env=environment, capture_output=True, text=True, timeout=300)


@needs("launch_ros", "ros2launch")
def test_ros2_launch_fails_when_its_task_does(colcon_install, tmp_path):
    tree = tmp_path / "fail.xml"
    tree.write_text('<root BTCPP_format="4"><BehaviorTree ID="Fail"><AlwaysFailure/></BehaviorTree></root>')
    done = ros2_launch(colcon_install, f"tree:={tree}")
    assert (done.returncode, "ended with status 1" in done.stdout) == (1, True), done.stdout + done.stderr


@needs("launch_ros", "ros2launch")
def test_ros2_launch(colcon_install):
    done = ros2_launch(colcon_install, "tree:=peg_transfer_handover set:=board.blocks=1 view:=true")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "2 of 2, 2 by handover" in done.stdout, done.stdout + done.stderr
    assert "Watch at http://127.0.0.1" in done.stdout
    assert "process has died" not in done.stdout, done.stdout


@needs("py_trees_ros")
def test_the_tree_watcher_shows_the_running_tree(lab):
    lab.start("simulator", "motion", "planning", "perception", "calibration", "orchestrator")
    lab.begin("peg_transfer_handover")
    lab.until(lambda: lab.active)
    watcher = "from py_trees_ros.programs.tree_watcher import main; main()"
    with (lab.folder / "watched").open("w") as output:
        lab.processes["watcher"] = subprocess.Popen([sys.executable, "-u", "-c", watcher], stdout=output)
    lab.until(
        lambda: all(word in (lab.folder / "watched").read_text() for word in ("PegTransferHandover", "Giver")), 30
    )
    assert lab.processes["watcher"].poll() is None
