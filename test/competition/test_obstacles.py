"""Obstacles that stand on the board, and plans that go round them."""

from dataclasses import replace

import numpy as np
import pytest
from helpers.rigs import peg_world, surveyed

from dvrk_tasks.motion.ways_round import WaysRound
from dvrk_tasks.robot.transforms import apply, rotation, translation
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.scene.collision import CollisionModel, densify
from dvrk_tasks.scene.meshes import slab_mesh
from dvrk_tasks.scene.obstacles import obstacles_of
from dvrk_tasks.scene.tool import joints_for_jaws
from dvrk_tasks.tasks.pegs.planning.meeting import places_among_obstacles
from dvrk_tasks.tasks.pegs.planning.schedule import schedule
from dvrk_tasks.tasks.pegs.planning.sightlines import blind_eyes
from dvrk_tasks.tasks.pegs.planning.withdraw import plan_withdraw

WALL_CENTRE = np.array([0.0, -0.01, 0.05])
WALL = "{pose: {xyz: [0, -0.01, 0.05]}, box: [0.004, 0.08, 0.1]}"
ENDS = np.array([[-0.06, 0.0, 0.027], [0.06, 0.0, 0.027]])


def cell_with(*obstacles):
    return load_cell("competition", ["camera.kind=depth", f"obstacles=[{', '.join(obstacles)}]"])


def upright(cell, arm, *places):
    poses = np.array([translation(place) @ rotation(0, np.pi) for place in places])
    return joints_for_jaws(cell.arms[arm], poses, 0.0, 0.0)


@pytest.fixture(scope="module")
def rig():
    return surveyed(cell_with(WALL), seed=3)


@pytest.fixture(scope="module")
def world(rig):
    return peg_world(rig)


def test_the_wall_moves_with_the_board_in_truth_and_in_belief(rig, world):
    truth = rig.simulator.truth
    true_centre = apply(truth.pose("board"), WALL_CENTRE)
    assert abs(true_centre[0]) > 0.002
    assert truth.data.geom("obstacle/box0").xpos == pytest.approx(true_centre)
    beside = np.add(true_centre, (0.01, 0, 0))
    ball = np.array([[[*beside, *beside, 0.001, 0.001]]])
    assert CollisionModel(rig.cell, world).tool_gaps(ball, 0.02) == pytest.approx(0.007, abs=0.001)


def test_spheres_and_meshes_move_with_the_board_too(tmp_path):
    cube = slab_mesh((0.01, 0.01, 0.01))
    lines = [f"v {x} {y} {z}" for x, y, z in cube.vertices] + [f"f {a} {b} {c}" for a, b, c in cube.triangles + 1]
    (tmp_path / "cube.obj").write_text("\n".join(lines) + "\n")
    mesh = f"{{pose: {{xyz: [0.03, 0, 0.03]}}, mesh: {tmp_path / 'cube.obj'}}}"
    nominal = obstacles_of(cell_with(mesh, "{pose: {xyz: [-0.03, 0, 0.03]}, sphere: 0.005}"))
    board = translation((0.004, -0.003, 0.0)) @ rotation(2, 0.5)
    probes = apply(board, np.array([[0.04, 0.0, 0.025], [-0.04, 0.0, 0.03]]))
    balls = np.hstack([probes, probes, np.full((2, 2), 0.001)])[:, None]
    assert nominal.on_board(board).gaps(balls, 0.02) == pytest.approx([0.004, 0.004], abs=1e-5)


def test_the_arms_meet_round_the_walls_end_where_both_lenses_see_them(rig, world):
    (place,) = places_among_obstacles(rig.cell, world, ENDS, 1)
    assert 0.03 <= place[1] <= 0.05
    assert place[2] == ENDS[0, 2]
    behind_the_wall = (0.0, 0.045, 0.03)
    places = apply(world.world_from_board, np.array([place, behind_the_wall]))
    assert blind_eyes(rig.cell, world, places, 0.005).tolist() == [0, 2]


def test_they_meet_over_a_wall_that_has_no_end(world):
    cell = cell_with("{pose: {xyz: [0, 0, 0.035]}, box: [0.03, 0.4, 0.07]}")
    (place,) = places_among_obstacles(cell, world, ENDS, 1)
    (joints,) = upright(cell, "PSM1", np.add(apply(world.world_from_board, place), (0, 0, 0.025)))
    assert place[2] > ENDS[0, 2]
    assert CollisionModel(cell, world).gaps("PSM1", joints[None])[0, 0] > 0


def test_a_post_that_the_camera_cannot_see_is_no_target(rig, world):
    def targets(cell):
        return {transfer.target for transfer in schedule(cell, world, "across", "handover", "PSM1")}

    assert 10 in targets(rig.cell)
    assert 10 not in targets(cell_with(WALL, "{pose: {xyz: [0.025, -0.037, 0.065]}, sphere: 0.008}"))


def test_an_arm_withdraws_from_the_far_side_of_the_wall(rig, world):
    (far_side,) = upright(rig.cell, "PSM1", (-0.03, 0.04, 0.05))
    arms = tuple(replace(arm, resting=far_side) if arm.name == "PSM1" else arm for arm in world.arms)
    screened = cell_with(WALL, "{pose: {xyz: [0.03, 0.015, 0.04]}, box: [0.01, 0.02, 0.02]}")
    way = plan_withdraw(screened, replace(world, arms=arms), "PSM1", far=False).positions
    model = CollisionModel(screened, world)
    assert model.obstruction("PSM1", way[[0, -1]])
    assert not model.obstruction("PSM1", way)


def test_a_way_that_needs_several_vias_is_searched_for(world, monkeypatch):
    cell = cell_with("{pose: {xyz: [0.06, 0, 0.03]}, box: [0.03, 0.004, 0.06]}")
    start, end = upright(cell, "PSM1", (0.06, -0.03, 0.05), (0.06, 0.03, 0.05))
    start[2] -= 0.03  # Its shaft passes over the screen.
    monkeypatch.setattr(WaysRound, "_candidates", lambda self: [])
    ways = WaysRound(cell, world, "PSM1", start, end)
    assert ways.is_blocked()
    knots = np.vstack([start, next(ways.vias()), end])
    assert not CollisionModel(cell, world).obstruction("PSM1", densify(knots, 10))
