"""Which programs make up a running system. Launch files and `dvrk-tasks up` both read it, so it needs no ROS."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from dvrk_tasks.actions.robot_client import NoRobot
from dvrk_tasks.errors import InputError, suggest
from dvrk_tasks.recording.destination import check_recordable
from dvrk_tasks.ros.gazebo.programs import GazeboOptions, find_gazebo, gazebo_commands
from dvrk_tasks.ros.lab.messages import TypeCheck
from dvrk_tasks.running.arguments import runnable_tree
from dvrk_tasks.running.extensions import load_extensions
from dvrk_tasks.running.resumption import read_resumption
from dvrk_tasks.running.setup import check_backend, check_cell, for_seed, read_task, task_cell
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.sim.stereo.libraries import check_stereo_libraries
from dvrk_tasks.tree.document import Document
from dvrk_tasks.tree.execution import unticked
from dvrk_tasks.tree.surroundings import NamingTypes

NODES = ("motion", "planning", "perception", "calibration", "orchestrator", "display")
BACKENDS = {"dvrk": (), "sim": ("simulator",), "gazebo": ("gazebo",)}
"""With the nodes that each adds."""
PROGRAMS = (*NODES, "simulator", "gazebo", "task")
STEP_CLOCK = "gazebo/step_clock"

_IN_GAZEBO = (
    "sim.cable=none",
    "calibration.model=none",
    "sight.enabled=false",
    "sim.needle_slip=0",
    "sim.jaw_stretch=0",
    "sim.grip={tilt: 0, shift: 0}",
    "sim.errors={base: 0, camera: 0, camera_turn: 0, insertion: 0, joints: 0, block: 0, cables: 0}",
)


def backend_cell(
    backend: str,
    tree: str | Document | None,
    cell: str | None,
    overrides: Sequence[str],
    extensions: Sequence[str] = (),
) -> Cell:
    """On hardware the cell starts from cautious defaults. Gazebo's arms are ideal."""
    if backend not in BACKENDS:
        raise InputError(f"there is no backend '{backend}'. {suggest(backend, BACKENDS)}")
    installed = load_extensions(extensions)
    document = read_task(tree) if tree and isinstance(tree, str) else tree
    spec = runnable_tree(document, installed.registry) if isinstance(document, Document) else None
    changes = [*_IN_GAZEBO, *overrides] if backend == "gazebo" else overrides
    settings = task_cell(installed, spec, cell, changes, hardware=backend == "dvrk")
    check_backend(settings, backend, cell)
    if backend == "gazebo" and settings.camera.kind == "stereo":
        settings = _with_gazebos_pair(settings)
    sim = settings.sim
    faulty = any(odds for name, odds in sim.faults if name != "transport")
    wrong = sim.cable != "none" or any(size for _, size in (*sim.errors, *sim.grip))
    if backend == "gazebo" and (faulty or wrong):
        raise InputError("Gazebo has no errors, slip or faults. Use the backend sim for those.", cell)
    if backend == "gazebo" and settings.sight.enabled:
        raise InputError("Gazebo's tools have no painted marks. Use the backend sim for sight.enabled.", cell)
    if any(odds for _, odds in sim.faults.transport):
        raise InputError("sim.faults.transport is only for `run` and `campaign`. Remove it.", cell)
    return settings


def _with_gazebos_pair(cell: Cell) -> Cell:
    """Gazebo stamps images by its own clock, not by the step clock, and its CameraInfo has no baseline."""
    stereo = cell.ros.stereo.changed(same_clock=False, rectified=False, baseline=cell.sim.camera.baseline)
    return cell.changed(ros=cell.ros.changed(stereo=stereo))


@dataclass(frozen=True)
class Graph:
    """With a tree, the `task` node runs it once and ends. Without one, the nodes wait for RunTask goals."""

    backend: str
    tree: str = ""
    cell: str = ""
    overrides: tuple[str, ...] = ()
    seed: int = 0
    use_sim_time: bool = False
    record: str = ""
    view: bool = False
    extensions: tuple[str, ...] = ()
    resume: str = ""
    gazebo: GazeboOptions = field(default_factory=GazeboOptions)
    tree_id: str = ""
    arguments: tuple[str, ...] = ()

    def check(self) -> None:
        """Raise InputError now, before any node homes an arm."""
        if (self.tree_id or self.arguments) and not self.tree:
            raise InputError("a tree ID and arguments need a tree. Name one, or put them in the RunTask goal.")
        check_cell(self._cell(), self.cell or None, hardware=self.backend == "dvrk")
        if document := self._document():
            installed = load_extensions(self.extensions)
            tree = runnable_tree(document, installed.registry)
            with unticked(tree, NoRobot(self._cell(), installed.catalogue)) as task:
                task.connect(TypeCheck(), only=NamingTypes)
        if self.record:
            check_recordable(Path(self.record))
        if self.resume:
            read_resumption(Path(self.resume))
            if self.record and Path(self.record).exists() and Path(self.record).samefile(self.resume):
                raise InputError("would be overwritten while it is resumed. Record to another file.", self.resume)
            if self.backend != "dvrk" or not self.tree:
                remedy = "A new simulator starts afresh, so there send RunTask to the nodes that are still running."
                raise InputError(f"resuming at launch needs the backend dvrk and the tree's name. {remedy}")
        if not 0 < self.gazebo.real_time_factor <= 10:
            raise InputError("real_time_factor must be above 0 and at most 10.")
        if self._cell().camera.kind == "stereo":
            check_stereo_libraries(simulated=self.backend != "dvrk")
        if self.backend == "gazebo":
            find_gazebo(self.gazebo.version)

    def nodes(self) -> list[str]:
        """The names of our own nodes that are to be started, with the backend's first."""
        names = [*BACKENDS[self.backend], *NODES]
        if self.tree:
            names.append("task")
        return names

    def other_programs(self, folder: Path, namespace: str) -> dict[str, list[str]]:
        """The commands for Gazebo and its bridges, by name; none for another backend. Their files go to the folder."""
        if self.backend != "gazebo":
            return {}
        return gazebo_commands(for_seed(self._cell(), self.seed)[0], self.seed, self.gazebo, folder, namespace)

    def remappings(self, node: str) -> list[tuple[str, str]]:
        """Pairs of old and new topic names. With Gazebo, the other nodes follow the clock that its node passes on."""
        if self.backend == "gazebo" and node != "gazebo":
            return [("/clock", STEP_CLOCK)]
        return []

    def parameters(self, node: str) -> dict[str, str | float | bool]:
        """Every node gets them all, and declares those that it reads."""
        return {
            **{name: getattr(self, name) for name in ("backend", "cell", "tree", "seed", "record", "view", "resume")},
            "tree_id": self.tree_id,
            "args": shlex.join(self.arguments),
            "set": shlex.join(self.overrides),
            "extensions": shlex.join(self.extensions),
            "use_sim_time": node != "gazebo" if self.backend == "gazebo" else self.use_sim_time,
            "headless": self.gazebo.headless,
            "real_time_factor": self.gazebo.real_time_factor,
        }

    def _document(self) -> Document | None:
        return read_task(self.tree, self.tree_id, self.arguments) if self.tree else None

    def _cell(self) -> Cell:
        return backend_cell(self.backend, self._document(), self.cell or None, self.overrides, self.extensions)
