import numpy as np
import pytest

from dvrk_tasks import api
from dvrk_tasks.bench.fcl_checks import passes_dense_check
from dvrk_tasks.bench.handoff_planner import starting_world
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.running.setup import for_seed
from dvrk_tasks.scene.clearway import Clearway
from dvrk_tasks.tasks.needle.planning.grasps import listed_grasps
from dvrk_tasks.tasks.needle.planning.plan import find_states
from dvrk_tasks.tasks.needle.planning.shortening import count_handoffs
from dvrk_tasks.tasks.needle.shape import NeedleShape

CUBE = "\n".join(
    [f"v {x} {y} {z}" for x in (-0.006, 0.006) for y in (-0.006, 0.006) for z in (0, 0.012)]
    + [
        f"f {face}"
        for face in (
            "1 2 4",
            "1 4 3",
            "5 7 8",
            "5 8 6",
            "1 5 6",
            "1 6 2",
            "3 4 8",
            "3 8 7",
            "1 3 7",
            "1 7 5",
            "2 6 8",
            "2 8 4",
        )
    ]
)


@pytest.mark.parametrize("shape", [NeedleShape(0.012, np.pi, 0.0005), NeedleShape(0.007, 2.3, 0.0003)])
def test_every_listed_grasp_has_the_wire_between_the_jaws(shape):
    grasps = listed_grasps(shape)
    crossings = [shape.crossing(grasp.grip(shape)) for grasp in grasps]
    assert len(grasps) == 126
    np.testing.assert_allclose([(c.angle, c.depth) for c in crossings], [(g.angle, g.depth) for g in grasps], atol=1e-9)


@pytest.mark.parametrize("handoffs", [1, 2, 3])
def test_plans_take_the_fewest_handoffs_and_pass_fcl(handoffs, tmp_path):
    (tmp_path / "cube.obj").write_text(CUBE)
    obstacles = "obstacles=[{mesh: cube.obj, pose: {}}, {box: [0.01, 0.01, 0.02], pose: {xyz: [0.03, 0, 0]}}]"
    cell = for_seed(load_cell(None, ["scene=needle", f"needle.handoffs=[{handoffs}]", obstacles]), 1)[1].cell
    space, path = find_states(Clearway(cell), starting_world(cell), 1)
    assert count_handoffs(path) == handoffs
    np.testing.assert_allclose(path[-1].pose, cell.needle.goal.pose.matrix, atol=1e-9)
    assert passes_dense_check(space, path, stride=0.002)


def test_slip_defeats_the_open_loop_but_not_the_corrections():
    assert api.run("needle_handoff_open_loop", cell="ideal", settings={"sim.needle_slip": 0}).success
    assert not api.run("needle_handoff_open_loop", cell="ideal").success
    assert api.run("needle_handoff_lpc", cell="ideal").success


@pytest.mark.parametrize(
    "errors",
    [
        {"position_error": 0.003, "drawn": "per_reading"},
        {"position_error": 0.002, "rotation_error": 0.25, "frame": "needle"},
    ],
)
def test_fusion_survives_a_tracker_that_defeats_the_papers_method(errors):
    assert api.run("needle_handoff", settings={"sim.tracker": errors}).failure is None
    assert not api.run("needle_handoff_lpc", settings={"sim.tracker": errors}).success


def test_sight_makes_up_for_a_calibration_that_no_longer_holds():
    errors = {"base": 0.003, "camera": 0.003, "joints": 0.02, "insertion": 0.003}
    assert api.run("needle_handoff", seed=3, settings={"sim.errors": errors}).failure is None


def test_rrt_star_hands_over_among_spheres():
    report = api.run("needle_handoff_rrt_star")
    assert (report.failure, report.handoffs) == (None, 1)


def test_an_impossible_goal_says_why():
    goal = {"arm": "PSM1", "grasp": {"angle": 1.0}, "pose": {"xyz": [0.0, 0.5, 0.04]}}
    report = api.run("needle_handoff", settings={"needle.goal": goal})
    assert (report.cause, report.retries) == ("impossible_goal", 0)
    assert "out of PSM1's reach" in report.failure
