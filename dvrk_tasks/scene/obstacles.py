"""The obstacles of the cell and of its tasks, in the world frame."""

from copy import copy
from functools import lru_cache

import numpy as np

from dvrk_tasks.arrays import NO_CAPSULES, Array, Pose
from dvrk_tasks.robot.transforms import apply, inverse, translation
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.meshes import Mesh, capsule_mesh, slab_mesh
from dvrk_tasks.scene.obstacle_kernel import capsule_box_gap, fixed_gap, fixed_gaps


class Obstacles:
    """Spheres are capsules of no length."""

    def __init__(self, cell: Cell) -> None:
        board = cell.board.pose.matrix
        capsules = []
        boxes = []
        self.meshes: list[Mesh] = []
        for obstacle in cell.obstacles:
            pose = board @ obstacle.pose.matrix
            if obstacle.sphere:
                capsules.append([*pose[:3, 3], *pose[:3, 3], obstacle.sphere, obstacle.sphere])
            elif obstacle.box:
                boxes.append(np.vstack([pose, [*np.divide(obstacle.box, 2), 0.0]]))
            elif obstacle.mesh:
                from dvrk_tasks.scene.mesh_obstacles import read_mesh

                self.meshes.append(read_mesh(obstacle.mesh).moved(pose))
        self._world_from_board = board
        self._spheres = len(capsules)
        """These capsules stand on the board. The tasks' own, which follow them, do not."""
        capsules += [capsule for task in cell.tasks for capsule in task.obstacles(cell).tolist()]
        self.capsules: Array = np.array(capsules).reshape(-1, 8)
        self.boxes: Array = np.array(boxes).reshape(-1, 5, 4)
        self._surfaces = []
        self._surfaces_from_world = np.eye(4)
        """Surfaces are slow to make, so they stay where they are when the board moves."""
        if self.meshes:
            from dvrk_tasks.scene.mesh_obstacles import MeshObstacle

            self._surfaces = [MeshObstacle(mesh) for mesh in self.meshes]

    def __bool__(self) -> bool:
        return bool(len(self.capsules) or len(self.boxes) or self.meshes)

    def on_board(self, world_from_board: Pose) -> "Obstacles":
        """With the cell's own carried along by a board that stands at another pose."""
        if not self or np.array_equal(world_from_board, self._world_from_board):
            return self
        shift = world_from_board @ inverse(self._world_from_board)
        moved = copy(self)
        moved._world_from_board = world_from_board
        moved.capsules = np.vstack([_moved(self.capsules[: self._spheres], shift), self.capsules[self._spheres :]])
        moved.boxes = np.concatenate([shift @ self.boxes[:, :4], self.boxes[:, 4:]], axis=1)
        moved.meshes = [mesh.moved(shift) for mesh in self.meshes]
        moved._surfaces_from_world = self._surfaces_from_world @ inverse(shift)
        return moved

    def gaps(self, sweep: Array, far: float) -> Array:
        """For each of N sets of capsules, its gap to the nearest obstacle, but at most `far`."""
        return np.asarray(np.minimum(fixed_gaps(sweep, self.capsules, self.boxes, far), self.mesh_gaps(sweep, far)))

    def nearest(self, capsules: Array, far: float) -> tuple[str, float]:
        """What to call the obstacle that is nearest to some capsules, and the gap to it."""
        gaps = {"a mesh obstacle": float(self.mesh_gaps(capsules[None], far)[0])}
        for capsule in self.capsules:
            gaps[_at_place(capsule[:3])] = fixed_gap(capsules, capsule[None], self.boxes[:0], far)
        for box in self.boxes:
            gaps[_at_place(box[:3, 3])] = fixed_gap(capsules, NO_CAPSULES, box[None], far)
        return min(gaps.items(), key=lambda item: item[1])

    def mesh_gaps(self, sweep: Array, far: float) -> Array:
        """Like `gaps`, for the meshes alone."""
        gaps = np.full(len(sweep), far)
        if self._surfaces:
            sweep = _moved(sweep, self._surfaces_from_world)
        for surface in self._surfaces:
            for n in np.flatnonzero(fixed_gaps(sweep, NO_CAPSULES, surface.bounds[None], far) < far):
                near = (capsule for capsule in sweep[n] if capsule_box_gap(capsule, surface.bounds, far) < far)
                gaps[n] = min(gaps[n], *map(surface.gap, near))
        return gaps

    def surfaces(self) -> list[Mesh]:
        """All of them as meshes, for a camera or a picture."""
        boxes = [slab_mesh(2 * box[4, :3]).moved(box[:4] @ translation((0, 0, box[4, 2]))) for box in self.boxes]
        return [*map(capsule_mesh, self.capsules), *boxes, *self.meshes]


def _moved(capsules: Array, shift: Pose) -> Array:
    moved = capsules.copy()
    moved[..., :6] = apply(shift, capsules[..., :6].reshape(-1, 3)).reshape(*capsules.shape[:-1], 6)
    return moved


def _at_place(point: Array) -> str:
    return "the obstacle at ({:.0f}, {:.0f}, {:.0f}) mm".format(*point * 1000)


@lru_cache(maxsize=4)
def _obstacles(key: "_Same") -> Obstacles:
    return Obstacles(key.cell)


class _Same:
    """A cell as a key by its scenery's identity, which its corrected copies share. Hashing all settings is slow."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell

    def __hash__(self) -> int:
        return id(self.cell.scenery)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.cell.scenery is self.cell.scenery


def obstacles_of(cell: Cell) -> Obstacles:
    """With the board where the cell says. They are worked out once for each cell."""
    return _obstacles(_Same(cell))
