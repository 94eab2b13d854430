"""The competition's judge, with blocks that are moved by hand in the simulator's truth."""

import mujoco
import pytest

from dvrk_tasks.running.setup import prepare
from dvrk_tasks.sim.simulator import Simulator
from dvrk_tasks.tasks.pegs.competition.judge import CompetitionJudge

RIGHT = (9, 10, 11)
HANDOVER = (["PSM2"], ["PSM2", "PSM1"], ["PSM1"])


class Match:
    def __init__(self, truth):
        self.truth = truth
        self.judge = CompetitionJudge(truth)
        self.judge.watch()

    def turn_yaw(self, angle):
        self.truth.positions["PSM1"][0] += angle
        self._watch()

    def wait(self, seconds):
        self.truth.data.time += seconds
        self._watch()

    def move(self, block, post, holders=HANDOVER):
        name = f"block{block}"
        self._put(name, post, 0.03)
        for arms in holders:
            self.truth.held = dict.fromkeys(arms, name)
            self._watch()
        self.truth.held = {}
        self._put(name, post, 0.0)
        self._watch()

    def count(self, name="points"):
        return self.judge.counts()[name]

    def _put(self, name, post, height):
        self.truth.data.joint(name).qpos[:3] = self.truth.pose(f"peg{post}")[:3, 3] + (0, 0, height)

    def _watch(self):
        mujoco.mj_kinematics(self.truth.model, self.truth.data)
        self.judge.watch()


@pytest.fixture(scope="module")
def simulator():
    return Simulator(prepare("competition", "competition", ["camera.kind=depth"]).cell, 0)


@pytest.fixture
def match(simulator):
    truth = simulator.truth
    start = truth.data.qpos.copy()
    yield Match(truth)
    truth.data.qpos[:] = start
    mujoco.mj_kinematics(truth.model, truth.data)


def test_each_block_scores_on_its_way_across_and_on_its_way_back(match):
    assert match.judge.shortfalls() == ["no block has been placed by the competition's rules"]
    for block, post in [*enumerate(RIGHT), (2, 8), (0, 7), (1, 5), (0, 12)]:
        match.move(block, post)
    assert match.count() == match.count("handovers") == match.count("transfers_done") == 7
    assert match.judge.shortfalls() == match.judge.remarks() == []


@pytest.mark.parametrize(
    "holders",
    [[["PSM2"]], [["PSM2"], [], ["PSM1"]], [["PSM2"], ["PSM2", "PSM1"], ["PSM2"]]],
    ids=["one arm", "dropped for the other", "only touched by the other"],
)
def test_there_is_no_point_without_a_handover(match, holders):
    match.move(0, 9, holders)
    assert (match.count(), match.count("transfers_wanted")) == (0, 1)
    assert "not handed over" in match.judge.remarks()[0]


def test_a_drop_after_the_handover_costs_nothing(match):
    match.move(0, 9, [*HANDOVER, [], ["PSM1"]])
    assert match.count() == 1


def test_a_block_that_returns_early_scores_neither_then_nor_a_second_time(match):
    for block, post in [(0, 9), (1, 10), (0, 4), (0, 9)]:
        match.move(block, post)
    assert match.count() == 2
    assert [remark.split(": ")[1] for remark in match.judge.remarks()] == [
        "it went back before all had crossed",
        "it had already crossed",
    ]
    match.move(2, 11)
    match.move(0, 4)
    assert match.count() == 4


def test_a_move_on_one_side_scores_nothing(match):
    match.move(0, 8)
    assert match.count() == match.count("transfers_wanted") == 0


def test_only_three_minutes_from_the_first_motion_count(match):
    match.wait(20.0)
    match.turn_yaw(0.1)
    match.wait(179.9)
    match.move(0, 9)
    path = match.count("path_mm")
    assert path == pytest.approx(100 * (0.14 - match.truth.tip("PSM1")[2]), abs=1)
    match.wait(0.2)
    match.move(1, 10)
    match.turn_yaw(0.1)
    assert (match.count(), match.count("path_mm")) == (1, path)
