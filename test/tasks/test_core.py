"""The core knows no task. import-linter holds the imports; these hold the rest."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CORE = ["files", "robot", "tree", "scene", "motion", "perception", "calibration", "actions", "behaviours", "sim"]
CORE += ["recording", "api", "export"]
TASK_WORDS = {"peg", "pegs", "block", "blocks", "needle", "needles", "fiducial", "fiducials", "endoscope"}
NOT_OF_A_TASK = re.compile("needle_driver|block_diag|^blocks?ed$", re.I)


def task_knowledge(source):
    """Names with a task's word in them, such words as values, and comparisons of a cell's scene."""
    for node in ast.walk(ast.parse(source)):
        names = [getattr(node, part, None) for part in ("id", "attr", "name", "arg")]
        for name in (name for name in names if isinstance(name, str) and not NOT_OF_A_TASK.search(name)):
            if TASK_WORDS & {word.lower() for word in re.findall("[A-Z]?[a-z]+|[A-Z]+", name)}:
                yield name
        if isinstance(node, ast.Constant) and node.value in TASK_WORDS:
            yield node.value
        if isinstance(node, ast.Compare) and re.fullmatch(r"\S*cell\.scene", ast.unparse(node.left)):
            yield ast.unparse(node)


@pytest.mark.parametrize(
    "source",
    ["class World:\n  needle: int", "if self._cell.scene == name: pass", "cell.has('pegs')", "def f(on_peg): pass"],
)
def test_the_search_finds_each_kind(source):
    assert list(task_knowledge(source))


def test_no_module_of_the_core_names_a_task_or_branches_on_the_scene():
    files = [path for package in CORE for path in (ROOT / "dvrk_tasks" / package).rglob("*.py")]
    assert len(files) > 100
    found = {str(path): list(task_knowledge(path.read_text())) for path in files if not path.match("api/released.py")}
    found[str(ROOT / "dvrk_tasks/api/__init__.py")] = []  # It lists the released names.
    found[str(ROOT / "dvrk_tasks/scene/sim_settings.py")].remove("needle")  # A value of sim.tracker.frame.
    assert {path: names for path, names in found.items() if names} == {}


def test_the_core_loads_no_task():
    program = "import sys, dvrk_tasks.api, dvrk_tasks.sim.simulator, dvrk_tasks.motion.server, dvrk_tasks.export.sdf\n"
    program += "print([name for name in sys.modules if name.startswith('dvrk_tasks.tasks')])"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"


def test_checking_a_tree_loads_nothing_heavy():
    program = """
import sys
from dvrk_tasks.cli.check import check
try:
    check(["peg_transfer_handover", "needle_handoff", "calibrate", sys.argv[1] + ".xml"], [sys.argv[1] + ".py"])
except Exception as end:
    print(end.exit_code, sorted({"numba", "mujoco", "open3d", "scipy"} & set(sys.modules)))
"""
    output = subprocess.check_output([sys.executable, "-c", program, ROOT / "examples/rings/rings"], text=True)
    assert output.splitlines()[-1] == "0 []"
