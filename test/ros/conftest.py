"""Real rclpy, in separate processes, on loopback and in a domain of its own, so that no test can reach a robot."""

import importlib.util
import os
import tempfile

import pytest

os.environ["ROS_DOMAIN_ID"] = str(60 + os.getpid() % 40)
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
_HOME = tempfile.TemporaryDirectory()
os.environ["ROS_HOME"] = _HOME.name
for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "FASTRTPS_DEFAULT_PROFILES_FILE", "CYCLONEDDS_URI"):
    os.environ.pop(name, None)
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"


def pytest_pycollect_makemodule(module_path):
    if importlib.util.find_spec("dvrk_tasks_interfaces") is None:
        pytest.skip("the ROS interfaces are not built and sourced; run `make test-ros`")


@pytest.fixture(scope="session")
def ros():
    import rclpy

    rclpy.init()
    yield
    rclpy.shutdown()


@pytest.fixture
def lab(ros, tmp_path):
    from helpers.lab import Lab

    with Lab(tmp_path) as started:
        yield started
