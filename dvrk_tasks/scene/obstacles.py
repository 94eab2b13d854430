"""The obstacles of the cell and of its tasks, in the world frame."""

from functools import lru_cache

import numpy as np

from dvrk_tasks.arrays import NO_CAPSULES, Array
from dvrk_tasks.robot.transforms import translation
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
        capsules += [capsule for task in cell.tasks for capsule in task.obstacles(cell).tolist()]
        self.capsules: Array = np.array(capsules).reshape(-1, 8)
        self.boxes: Array = np.array(boxes).reshape(-1, 5, 4)
        self._surfaces = []
        if self.meshes:
            from dvrk_tasks.scene.mesh_obstacles import MeshObstacle

            self._surfaces = [MeshObstacle(mesh) for mesh in self.meshes]

    def __bool__(self) -> bool:
        return bool(len(self.capsules) or len(self.boxes) or self.meshes)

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
        for surface in self._surfaces:
            for n in np.flatnonzero(fixed_gaps(sweep, NO_CAPSULES, surface.bounds[None], far) < far):
                near = (capsule for capsule in sweep[n] if capsule_box_gap(capsule, surface.bounds, far) < far)
                gaps[n] = min(gaps[n], *map(surface.gap, near))
        return gaps

    def surfaces(self) -> list[Mesh]:
        """All of them as meshes, for a camera or a picture."""
        boxes = [slab_mesh(2 * box[4, :3]).moved(box[:4] @ translation((0, 0, box[4, 2]))) for box in self.boxes]
        return [*map(capsule_mesh, self.capsules), *boxes, *self.meshes]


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
    """They are worked out once for each cell."""
    return _obstacles(_Same(cell))
