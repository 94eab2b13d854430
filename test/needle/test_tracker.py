"""The simulated tracker, the sorting of its readings and the filter, with no arms to move."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.transforms import angle_between, from_xyz_rpy, inverse, translation
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.sim.tracker import SimulatedTracker
from dvrk_tasks.tasks.needle.goal import clearance, is_goal_grasp
from dvrk_tasks.tasks.needle.perception.fusion import Holder, NeedleFilter
from dvrk_tasks.tasks.needle.perception.readings import Consensus, consensuses
from dvrk_tasks.tasks.needle.perception.witnesses import agreed_shift
from dvrk_tasks.tasks.needle.settings import NeedleGrasp
from dvrk_tasks.tasks.needle.shape import grip_error

CELL = load_cell(None, ["scene=needle", "needle.goal={arm: PSM1, grasp: {angle: 1.0}, pose: {}}"])
SHAPE = CELL.needle.shape
TOLD = NeedleGrasp(angle=0.5).grip(SHAPE)
TIP_ERROR = 0.00035


class Bench:
    """A needle in jaws that are put anywhere, under a tracker."""

    def __init__(self, **errors):
        cell = CELL.changed(sim=CELL.sim.changed(tracker=CELL.sim.tracker.changed(**errors)))
        self.rng = np.random.default_rng(1)
        self.tracker = SimulatedTracker(cell, lambda _: self.pose, np.random.default_rng(2))
        self.filter = NeedleFilter(SHAPE, TOLD)
        self.arm = "PSM1"
        self.jaws = from_xyz_rpy((0, 0, 0.04), (0.3, 0.2, 0.1))
        self.grip = self.believed = TOLD

    @property
    def pose(self):
        return self.jaws @ self.grip

    def read(self, count=12):
        return self.tracker.read("needle", count)

    def look(self):
        holder = Holder(self.arm, self.jaws, self.believed, TIP_ERROR)
        self.filter.update(holder, consensuses(self.read(), 12))
        self.believed = self.filter.best.apparent_grip

    def turn(self):
        self.jaws = self.jaws @ from_xyz_rpy((0, 0, 0), tuple(self.rng.uniform(-1, 1, 3)))

    def hand_over(self):
        """To a grasp that is half a millimetre from the one that was meant, and then slips."""
        angle = 2.5 if self.arm == "PSM1" else 0.6
        self.arm = "PSM2" if self.arm == "PSM1" else "PSM1"
        taken = NeedleGrasp(angle=angle, turn=self.rng.uniform(-3, 3)).grip(SHAPE)
        believed_pose = self.jaws @ self.believed
        self.jaws = self.pose @ inverse(taken)
        self.believed = translation((0, 0, 0.0005)) @ inverse(self.jaws) @ believed_pose
        self.grip = SHAPE.slipped(taken, angle, self.rng.integers(3), 0.2)

    def errors(self):
        return grip_error(self.filter.best.grip, self.grip, SHAPE), angle_between(self.filter.best.grip, self.grip)


@pytest.mark.parametrize("frame", ["world", "needle"])
def test_an_offset_stays_fixed_in_its_frame(frame):
    bench = Bench(frame=frame, position_error=0.002, rotation_error=0.25)
    offsets = []
    for _ in range(2):
        seen = consensuses(bench.read(), 12)[0].world_from_needle
        axes = bench.pose[:3, :3].T if frame == "needle" else np.eye(3)
        turn = Rotation.from_matrix(seen[:3, :3] @ bench.pose[:3, :3].T).as_rotvec()
        offsets.append([axes @ (seen - bench.pose)[:3, 3] / 0.002, axes @ turn / 0.25])
        bench.turn()
    np.testing.assert_allclose(*offsets, atol=0.05)
    np.testing.assert_allclose(np.linalg.norm(offsets, axis=2), 1, atol=0.05)


def test_occlusion_takes_its_share_of_the_readings():
    assert len(Bench(occlusion=0.3).read(5000)) == pytest.approx(3500, abs=300)
    with pytest.raises(ActionError, match="cannot see the needle"):
        Bench(occlusion=1.0).read()


@pytest.mark.parametrize("fault", ["outliers", "mirrored"])
def test_wild_and_mirrored_readings_are_left_out(fault):
    bench = Bench(**{fault: 0.3})
    readings = bench.read(30)
    wrong = sum(angle_between(reading, bench.pose) > 0.1 for reading in readings)
    largest = consensuses(readings, 30)[0]
    assert 4 < wrong == 30 - largest.count
    np.testing.assert_allclose(largest.world_from_needle, bench.pose, atol=1e-9)


def test_the_filter_prefers_the_true_pose_to_a_majority_of_mirror_poses():
    bench = Bench()
    bench.look()
    mirrored = Bench(mirrored=1.0).read(8)
    bench.filter.update(
        Holder("PSM1", bench.jaws, bench.believed, TIP_ERROR), consensuses(mirrored + bench.read(4), 12)
    )
    assert bench.errors()[1] < 0.01


@pytest.mark.parametrize(("delay", "is_seen_at_rest"), [(0.2, True), (0.5, False)])
def test_late_readings_of_a_moving_needle_are_left_out(delay, is_seen_at_rest):
    bench = Bench(delay=delay)
    for step in range(100):
        bench.jaws = translation((0.0001, 0, 0)) @ bench.jaws
        bench.tracker.watch(step * 0.01)
    readings = bench.read()
    assert math.dist(readings[0][:3, 3], bench.pose[:3, 3]) == pytest.approx(delay * 0.01, abs=0.00011)
    found = [group.world_from_needle for group in consensuses(readings, 12)]
    np.testing.assert_allclose(found, [bench.pose] * is_seen_at_rest, atol=1e-9)


@pytest.mark.parametrize("frame", ["world", "needle"])
def test_the_filter_learns_an_offset_in_either_frame(frame):
    bench = Bench(frame=frame, position_error=0.002, rotation_error=0.25, outliers=0.1, mirrored=0.1)
    for _ in range(4):
        bench.look()
        bench.turn()
    for _ in range(3):
        bench.look()
        bench.hand_over()
    bench.look()
    distance, angle = bench.errors()
    assert distance < 0.0006
    assert angle < 0.03


def test_no_number_of_looks_makes_the_filter_certain():
    bench = Bench()
    bench.look()
    bench.hand_over()
    bench.look()
    first = np.array(bench.filter.doubt())
    for _ in range(30):
        bench.look()
    assert (bench.filter.doubt() > 0.8 * first).all()


def test_an_impossible_look_is_refused_until_it_keeps_coming():
    bench = Bench()
    for _ in range(3):
        bench.turn()
        bench.look()
    bench.grip = translation((0.006, 0, 0)) @ bench.grip
    for _ in range(2):
        with pytest.raises(ActionError, match="cannot be holding it"):
            bench.look()
    bench.look()
    assert math.dist(bench.believed[:3, 3], TOLD[:3, 3]) > 0.002
    assert bench.filter.doubt()[0] > 0.001


def test_a_goal_is_not_claimed_in_doubt():
    grip = translation((0, 0, 0.0005)) @ CELL.needle.goal.grasp.grip(SHAPE)
    assert is_goal_grasp(CELL, "PSM1", grip, (0.0003, 0.02))
    assert not is_goal_grasp(CELL, "PSM1", grip, (0.0005, 0.02))
    assert not is_goal_grasp(CELL, "PSM1", grip, (0.0003, 0.06))


def test_the_goals_grasp_and_the_needles_end_have_little_clearance():
    grip = CELL.needle.goal.grasp.grip(SHAPE)
    assert clearance(CELL, "PSM2", grip) == pytest.approx(0.002)
    assert clearance(CELL, "PSM1", grip) == pytest.approx(0.0006)
    assert clearance(CELL, "PSM2", NeedleGrasp(angle=0.1).grip(SHAPE)) == pytest.approx(0.0009)


@pytest.mark.parametrize(
    ("arms", "tracker", "shift"),
    [([0.3, 4], 3, 0), ([4, -4], 0.3, 0), ([3, 3], -3, 3), ([6, -4], 3, 3), ([], 3, 0)],
    ids=["tracker off", "arms off", "camera and tracker off", "only the tracker sound", "no sight"],
)
def test_the_witnesses_say_whether_the_camera_has_moved(arms, tracker, shift):
    millimetre = np.array([0.001, 0, 0])
    found = agreed_shift([arm * millimetre for arm in arms], tracker * millimetre)
    np.testing.assert_allclose(found, shift * millimetre)


def test_a_fit_that_is_wrong_in_one_view_never_overrules_the_filter_but_several_views_do():
    jaws = from_xyz_rpy((0, 0, 0.04), (0.3, 0.2, 0.1))
    elsewhere = translation((0.006, 0, 0)) @ TOLD
    fusion = NeedleFilter(SHAPE, TOLD, sees_the_wire=True)
    grips = [TOLD]

    def is_believed(grip, turn):
        turned = jaws @ from_xyz_rpy((0, 0, 0), (turn, 0, 0))
        seen = Consensus(turned @ grip, np.diag(np.repeat([2e-4, 0.01], 3) ** 2), 1)
        try:
            fusion.update(Holder("PSM1", turned, grips[-1], TIP_ERROR), [seen])
        except ActionError:
            return False
        grips.append(fusion.best.apparent_grip)
        return True

    assert all(is_believed(TOLD, turn) for turn in (0, 0.8, -0.8))
    assert not any(is_believed(elsewhere, 0) for _ in range(6))
    assert [is_believed(elsewhere, turn) for turn in (0.5, 1.0)] == [False, True]
