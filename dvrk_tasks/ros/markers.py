"""The believed scene as RViz markers."""

from typing import Any

from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from dvrk_tasks.arrays import Pose
from dvrk_tasks.robot.transforms import translation
from dvrk_tasks.ros.convert import point_message, pose_message
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.meshes import block_mesh
from dvrk_tasks.scene.tool import world_from_jaws
from dvrk_tasks.scene.world import World

_RED, _YELLOW = (0.75, 0.3, 0.25), (0.95, 0.75, 0.2)


def _marker(kind: int, group: str, pose: Pose, size: tuple[float, ...], colour: tuple[float, ...]) -> Any:
    marker = Marker(ns=group, type=kind, pose=pose_message(pose), scale=Vector3(x=size[0], y=size[1], z=size[2]))
    marker.header.frame_id, marker.color = "world", ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
    return marker


class SceneMarkers:
    def __init__(self, cell: Cell) -> None:
        self._cell, mesh = cell, block_mesh(cell.block.shape)
        self._block = [point_message(vertex) for vertex in mesh.vertices[mesh.triangles.ravel()]]

    def __call__(self, world: World) -> Any:
        board, pose = self._cell.board, world.board.world_from_board
        markers = [_marker(Marker.CUBE, "board", pose @ translation((0, 0, -board.size[2] / 2)), board.size, _RED)]
        for foot in world.board.pegs:
            peg = translation(foot - pose[:3, 3]) @ pose @ translation((0, 0, board.peg_height / 2))
            markers.append(_marker(Marker.CYLINDER, "pegs", peg, (board.peg_diameter,) * 2 + (board.peg_height,), _RED))
        held = [
            world_from_jaws(self._cell.arms[g.arm], world.arm(g.arm).measured) @ g.jaws_from_block for g in world.grips
        ]
        for block in (*(block.world_from_block for block in world.blocks), *held):
            markers.append(_marker(Marker.TRIANGLE_LIST, "blocks", block, (1.0, 1.0, 1.0), _YELLOW))
            markers[-1].points = self._block
        for number, marker in enumerate(markers):
            marker.id = number
        return MarkerArray(markers=[Marker(action=Marker.DELETEALL), *markers])
