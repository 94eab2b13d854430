"""Writing a recording as a run goes."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from mcap.writer import IndexType, Writer
from typing_extensions import override

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.recording import belief, shapes
from dvrk_tasks.recording import format as topics
from dvrk_tasks.recording.describe import describe
from dvrk_tasks.recording.destination import open_recording
from dvrk_tasks.recording.frames_kernel import flatten, part_poses
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.tool import tool_arguments
from dvrk_tasks.scene.world import Sighting, World
from dvrk_tasks.tree.clock import Clock
from dvrk_tasks.tree.ports import Output, ports_of
from dvrk_tasks.tree.run import Observer
from dvrk_tasks.tree.spec import Key, NodeSpec

JOINT_PERIOD = 0.02
FRAME_PERIOD = 0.1

_GONE = np.array([0.0, 0.0, -100.0, 0.0, 0.0, 0.0, 1.0])
"""Where a believed object is put once it is no longer believed in. A frame cannot be withdrawn."""
_TRANSFORM = (
    '{"timestamp":%s,"parent_frame_id":"world","child_frame_id":"%s","translation":{"x":%.5f,"y":%.5f,"z":%.5f},'
    '"rotation":{"x":%.4f,"y":%.4f,"z":%.4f,"w":%.4f}}'
)
_SEVEN_JOINTS = "[" + ",".join(["%.7f"] * 7) + "]"
_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


def node_table(root: NodeSpec) -> list[dict[str, Any]]:
    """Parents first, as the nodes are numbered."""
    nodes = list(root.walk())
    parents = {child: number for number, node in enumerate(nodes) for child in node.children}
    table = []
    for node in nodes:
        declared = ports_of(node.cls)
        ports = {
            name: {"key": value.path, "output": isinstance(declared[name], Output)}
            if isinstance(value, Key)
            else {"value": describe(value)}
            for name, value in (*node.ports.items(), *node.conditions.items())
        }
        about = node.description or (node.cls.__doc__ or "").partition("\n")[0]
        head = {"id": node.id, "name": node.name, "kind": node.cls.kind, "parent": parents.get(node, -1)}
        table.append(head | {"place": str(node.place), "ports": ports, "about": about})
    return table


def warm_up_recorder(cell: Cell) -> None:
    """Load its kernels."""
    flatten(part_poses(*tool_arguments(cell.arms[cell.arms.names[0]])[:3], np.zeros(7)))


def _chains_of(cell: Cell) -> dict[str, tuple[Array, Array, Array]]:
    return {name: tool_arguments(cell.arms[name])[:3] for name in cell.arms.names}


class Recorder(Observer):
    """The file has no chunks and is flushed ten times a second, so all but the last moment survives a kill."""

    def __init__(self, path: Path, clock: Clock, cell: Cell, root: NodeSpec, header: Mapping[str, Any]) -> None:
        self._file = open_recording(path)
        self._clock = clock
        self._origin = clock.now()
        self._cell = cell
        self._scenery = cell.scenery
        self._seen_frames = shapes.seen_frames(cell)
        self._joints_text = "{" + ",".join(f'"{name}":{_SEVEN_JOINTS}' for name in cell.arms.names) + "}"
        self._writer = Writer(self._file, use_chunking=False, index_types=IndexType.NONE, enable_crcs=False)
        self._writer.start(library="dvrk_tasks")
        self._channels = {
            topic: self._writer.register_channel(
                topic, "json", self._writer.register_schema(name, "jsonschema", _encode(schema).encode())
            )
            for topic, (name, schema) in topics.SCHEMAS.items()
        }
        self._arms = _chains_of(cell)
        self._joints_due = self._frames_due = 0.0
        self._last_frames: dict[str, list[float]] = {}
        self._waiting: dict[int, object] = {}
        self._incidents = 0
        self._gist: object = None
        drawn = list(shapes.drawings(cell, header["backend"] == "embedded"))
        more = {
            "version": topics.VERSION,
            "arms": cell.arms.names,
            "finger_lengths": [cell.arms[name].shape.length for name in cell.arms.names],
            "nodes": node_table(root),
            "shapes": [*map(shapes.for_viewer, drawn)],
        }
        self.write(topics.RUN, {**header, **more})
        self.write(
            topics.SCENE, {"deletions": [], "entities": [shapes.for_foxglove(*pair) for pair in enumerate(drawn)]}
        )
        self._file.flush()

    def write(self, topic: str, content: object) -> None:
        """Add a message, at the clock's time."""
        self._write_text(topic, _encode(content))

    @override
    def on_status(self, node: Any, status: str) -> None:
        if status != "failure":
            self._write_text(topics.STATUS, f'{{"node":{node.preorder},"status":"{status}"}}')
            return
        cause = {"code": node.failure.code, "message": node.failure.message, "culprit": node.failure.node}
        self.write(topics.STATUS, {"node": node.preorder, "status": status, **cause})

    @override
    def on_write(self, key: Key, value: object) -> None:
        self.write(topics.BLACKBOARD, {"key": key.path, "value": describe(value)})

    @override
    def on_goal(self, node: Any, phase: str, content: object) -> None:
        event: dict[str, object] = {"node": node.preorder, "phase": phase}
        if phase == "feedback":
            # A motion's countdown changes at every step. What matters is when it stops waiting.
            if self._waiting.get(node.preorder) == (state := getattr(content, "waiting", content)):
                return
            self._waiting[node.preorder] = state
        elif phase == "goal":
            self._waiting.pop(node.preorder, None)
            arm = getattr(getattr(content, "trajectory", content), "arm", "")
            event |= {"action": type(content).__name__.removesuffix("Goal"), "arm": arm if arm in self._arms else ""}
        self.write(topics.GOALS, event | {"content": describe(content)})

    @property
    def due(self) -> bool:
        """Whether it is time for another sample of the joints."""
        return self._clock.now() >= self._joints_due

    @property
    def frames_due(self) -> bool:
        """Whether it is time for another sample of the poses."""
        return self._clock.now() >= self._frames_due

    def sample(self, world: World, true_poses: Mapping[str, Pose], incidents: Sequence[str]) -> None:
        """Call it when `due`. The true poses are needed only when `frames_due`."""
        now = self._clock.now()
        self._joints_due = now + JOINT_PERIOD - 1e-3
        joints = tuple(joint for arm in world.arms for joint in arm.measured.tolist())
        self._write_text(topics.JOINTS, self._joints_text % joints)
        if (gist := belief.gist(world)) != self._gist:
            self._gist = gist
            self._arms = _chains_of(corrected(self._cell, world))
            self.write(topics.BELIEF, belief.stored(world))
            self._file.flush()
        for text in incidents[self._incidents :]:
            self.write(topics.REFEREE, {"text": text})
        self._incidents = max(self._incidents, len(incidents))
        if self.frames_due:
            self._frames_due = now + FRAME_PERIOD - 1e-3
            self._write_frames(world, true_poses)
            self._file.flush()

    def carry_over(self, memory: Sighting) -> None:
        """Keep a resumed run's belief, in case this run too ends before it has one of its own."""
        self.write(topics.BELIEF, belief.stored(replace(World(np.eye(4)).after(memory), grips=memory.grips)))

    def flush(self) -> None:
        """Let readers see all that has been written."""
        self._file.flush()

    def close(self, result: Mapping[str, object] | None) -> None:
        """End the file, with the run's report if there is one."""
        if result is not None:
            self.write(topics.RESULT, result)
        self._writer.finish()  # type: ignore[no-untyped-call]
        self._file.close()

    def _write_frames(self, world: World, true_poses: Mapping[str, Pose]) -> None:
        parts = {arm.name: part_poses(*self._arms[arm.name], arm.measured) for arm in world.arms}
        others = self._believed_frames(world, parts) | dict(true_poses)
        names = [*(f"{arm}/{part}" for arm in parts for part in shapes.PARTS), *others]
        flat = flatten(np.concatenate([*parts.values(), list(others.values())])).round(5).tolist()
        frames = {name: _GONE.tolist() for name in self._last_frames if name not in names} | dict(
            zip(names, flat, strict=True)
        )
        seconds, nanoseconds = divmod(self._time(), 10**9)
        stamp = f'{{"sec":{seconds},"nsec":{nanoseconds}}}'
        moved = [
            _TRANSFORM % (stamp, name, *pose) for name, pose in frames.items() if pose != self._last_frames.get(name)
        ]
        self._last_frames = frames
        if moved:
            self._write_text(topics.FRAMES, f'{{"transforms":[{",".join(moved)}]}}')

    def _believed_frames(self, world: World, parts: Mapping[str, Array]) -> dict[str, Pose]:
        """Of the board and the bodies. `parts` has each arm's `part_poses`."""
        frames = {"board": world.world_from_board}
        unused = {kind: iter(names) for kind, names in self._seen_frames.items()}
        placed = [(body.name, body.kind, body.world_from_body) for body in world.resting]
        for grip in world.grips:
            jaws = parts[grip.arm][shapes.PARTS.index("jaws")]
            placed.append((grip.body, self._scenery.kind_of(grip).name, jaws @ grip.jaws_from_object))
        for name, kind, pose in placed:
            if kind not in unused:
                frames[name] = pose
            elif frame := next(unused[kind], None):
                frames[frame] = pose
        return frames

    def _time(self) -> int:
        return max(0, round((self._clock.now() - self._origin) * 1e9))

    def _write_text(self, topic: str, text: str) -> None:
        time = self._time()
        self._writer.add_message(self._channels[topic], time, text.encode(), time)
