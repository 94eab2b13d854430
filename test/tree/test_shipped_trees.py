"""What the shipped trees promise: any arms, handovers by pair, one frame for recovery, and waits for events."""

from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pytest
from helpers.trees import Bench, write_tree
from py_trees.common import Status

from dvrk_tasks import api
from dvrk_tasks.actions.motion import MotionFeedback
from dvrk_tasks.api import node
from dvrk_tasks.behaviours.motion import MoveGoal
from dvrk_tasks.errors import ActionError
from dvrk_tasks.motion.trajectory import Trajectory
from dvrk_tasks.running.extensions import SHIPPED
from dvrk_tasks.running.replay import resumed_run
from dvrk_tasks.running.setup import prepare, read_task, with_skills
from dvrk_tasks.running.trial import Trial
from dvrk_tasks.shipped import trees_folder
from dvrk_tasks.tasks.pegs.estimates import BlockEstimate
from dvrk_tasks.tasks.pegs.looking import InspectPegResult
from dvrk_tasks.tree.clock import VirtualClock
from dvrk_tasks.tree.execution import Execution
from dvrk_tasks.tree.goals import GoalState
from dvrk_tasks.tree.loader import check_file, main_tree
from dvrk_tasks.tree.reference import palette

FILES = sorted(trees_folder().rglob("*.xml"))
ARMS = ("left", "right", "assistant")
MOVE_TICKS = 100


@dataclass(eq=False)
class Call:
    goal: object
    sent: int
    state: GoalState = GoalState.ACTIVE
    result: object = None
    feedback: object = None
    error: ActionError | None = None

    @property
    def kind(self):
        return type(self.goal).__name__.removesuffix("Goal")

    @property
    def arm(self):
        return getattr(getattr(self.goal, "trajectory", self.goal), "arm", None)

    def cancel(self):
        self.state = GoalState.CANCELLED


class Servers:
    """Answers every goal at the next tick, except that a move takes time to be admitted and to run."""

    def __init__(self, admission=1, feedback_period=1, **answers):
        self.admission = admission
        self.feedback_period = feedback_period
        self.answers = answers
        """For a kind of goal, a list of its next results or errors."""
        self.calls = []
        self.tick = 0

    def send(self, goal):
        self.calls.append(Call(goal, self.tick))
        return self.calls[-1]

    def sent(self, kind):
        return [call for call in self.calls if call.kind == kind]

    def step(self):
        self.tick += 1
        for call in self.calls:
            if call.state.ended:
                continue
            if isinstance(call.goal, MoveGoal) and not self.answers.get("Move"):
                self._move(call)
            else:
                self._answer(call)

    def _move(self, call):
        ticks_left = call.sent + self.admission + MOVE_TICKS - self.tick
        if ticks_left <= 0:
            self._answer(call)
        elif self.tick % self.feedback_period == 0:
            is_admitted = ticks_left <= MOVE_TICKS
            call.feedback = MotionFeedback(False, ticks_left * 0.01 if is_admitted else 0.0)

    def _answer(self, call):
        plan = Trajectory(call.arm, np.zeros((MOVE_TICKS + 1, 7)))
        usual = SimpleNamespace(trajectory=plan, estimate=None, moves=(), path="", tip_rmse_before=0, tip_rmse_after=0)
        usual.tip_error = 0
        usual.joints = np.zeros(7)
        answer = (self.answers.get(call.kind) or [usual]).pop(0)
        if isinstance(answer, ActionError):
            call.error = answer
            call.state = GoalState.FAILED
        else:
            call.result = answer
            call.state = GoalState.SUCCEEDED


@pytest.fixture
def play():
    """Runs a tree against `Servers`, with arms of any name. Gives its failure's code, or None."""

    def played(tree, servers, arms=ARMS):
        document = read_task(tree) if isinstance(tree, str) else with_skills(tree)
        clock = VirtualClock()
        task = Execution(main_tree(document, SHIPPED.registry), clock, servers)
        task.run.arms = arms
        while task.tick() is Status.RUNNING:
            assert clock.now() < 90, "the tree hangs"
            clock.advance(0.01)
            servers.step()
        assert not task.run.meetings
        task.close()
        return task.failure and task.failure.code

    return played


def skill(subtree, **ports):
    return node("SubTree", ID=subtree, **ports)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_shipped_file_loads_and_has_no_arms_name_and_no_sleep(path):
    assert check_file(path, SHIPPED.registry)
    assert [word for word in ("PSM", "<Sleep", "<Delay") if word in path.read_text()] == []


def test_the_palette_has_the_frame():
    assert '<Control ID="Resumable">' in palette(SHIPPED.registry, [])


# The cell's arms


@pytest.mark.parametrize("count", [1, 2, 3])
def test_every_arm_is_measured_and_drawn_back_at_once(play, count):
    servers = Servers()
    assert play(skill("StandBack"), servers, ARMS[:count]) is None
    for kind in ("MeasureJaws", "Release", "Move"):
        assert tuple(call.arm for call in servers.sent(kind)) == ARMS[:count]
    for kind in ("MeasureJaws", "Move"):
        assert len({call.sent for call in servers.sent(kind)}) == 1


@pytest.mark.parametrize("count", [1, 2, 3])
def test_every_arm_is_calibrated_while_the_others_are_parked(play, count):
    servers = Servers()
    assert play("calibrate", servers, ARMS[:count]) is None
    assert tuple(call.arm for call in servers.sent("SaveCalibration")) == ARMS[:count]
    assert len(servers.sent("PlanParkFiducials")) == count * count


@pytest.mark.parametrize("variant", ["parallel", "handover"])
def test_a_task_for_two_arms_refuses_a_cell_with_one(play, variant):
    servers = Servers()
    assert play(f"peg_transfer_{variant}", servers, ARMS[:1]) == "too_few_arms"
    assert servers.calls == []


@pytest.mark.parametrize("variant", ["unilateral", "parallel", "handover"])
def test_a_third_arm_is_parked(play, variant, tmp_path):
    servers = Servers(PlanTransfers=[SimpleNamespace(transfers=())])
    include = f'<include path="peg_transfer_{variant}.xml"/>'
    assert play(str(write_tree(tmp_path, '<SubTree ID="OneWay" direction="across"/>', include)), servers) is None
    assert servers.sent("PlanWithdraw")[0].arm == "assistant"


# Meeting points


def test_meeting_points_belong_to_their_pair(tmp_path):
    def side(arm, partner):
        meet = f'<Meet at="m" arm="{arm}" partner="{partner}" send="{arm}" receive="{{{arm}}}"/>'
        return f"<Sequence>{meet}<Note value=\"{{{arm}}}\" _skipIf=\"'{arm}' != 'a'\"/></Sequence>"

    bench = Bench(tmp_path, f"<Parallel>{side('a', 'b')}{side('c', 'd')}{side('d', 'c')}{side('b', 'a')}</Parallel>")
    assert (bench.play()[-1], bench.log) == ("S", ["b"])


def test_a_taker_leaves_alone_a_block_that_is_offered_to_another(play):
    servers = Servers()
    give = skill("Give", arm="left", partner="right", peg=6)
    stranger = skill("Take", arm="assistant", partner="right")
    taker = skill("Take", arm="right", partner="left")
    assert play(node("Parallel", give, stranger, taker, success_count=2), servers) is None
    assert {call.arm for call in servers.calls} == {"left", "right"}


@pytest.mark.parametrize("giver", [{}, {"partner": "right"}])
@pytest.mark.parametrize("taker", [{}, {"partner": "left"}])
def test_either_half_of_a_handover_may_leave_out_its_partner(play, giver, taker):
    both = node("Parallel", skill("Give", arm="left", peg=6, **giver), skill("Take", arm="right", **taker))
    assert play(both, Servers()) is None


def test_a_caller_with_autoremap_needs_no_key_for_the_optional_ports(play):
    keys = node("Script", code="arm := 'left'; peg := 6; pegs := '1'; first := 'mine'")
    give = skill("Give", _autoremap="true")
    work = node("Parallel", give, skill("Take", arm="right"), skill("LookAhead", _autoremap="true"))
    unchanged = node("ScriptCondition", code="first == 'mine'")
    tree = node("Sequence", keys, skill("MeasureBothJaws", _autoremap="true"), work, unchanged)
    assert play(tree, Servers()) is None


# The frame


def test_a_resumed_step_is_first_recovered_which_costs_no_retry(tmp_path):
    bench = Bench(
        tmp_path, '<Resumable error_code="{e}"><Play name="step" script="FS"/><Note value="{e}"/></Resumable>'
    )
    bench.task.resume([])
    assert (bench.play()[-1], bench.log) == ("S", ["resumed", "step", "failed", "step"])


@pytest.mark.parametrize(("code", "may_recover"), [("no_server", True), ("dropped", False)])
def test_the_frame_leaves_to_the_operator_what_is_theirs(tmp_path, code, may_recover):
    bench = Bench(tmp_path, f'<Resumable><Use name="step" arm="A" fails="{code}"/><Note value="tidy"/></Resumable>')
    bench.task.run.may_recover = may_recover
    assert (bench.play()[-1], bench.log, bench.task.failure.code) == ("F", ["step"], code)


USERS_TASK = """<Sequence>
  <Script code="@is_tidy := false"/>
  <SubTree ID="RunStage" stage="first"/>
  <SubTree ID="RunStage" stage="second"/>
</Sequence>"""
USERS_STAGES = """<include path="skills/jaws.xml"/><include path="frames/stages.xml"/>
<BehaviorTree ID="Stage"><Switch2 variable="{stage}" case_1="first" case_2="second">
  <Sequence><ScriptCondition code="@is_tidy"/><SubTree ID="MeasureBothJaws"/></Sequence>
  <Sleep name="Second step" msec="1000"/>
  <AlwaysFailure/>
</Switch2></BehaviorTree>
<BehaviorTree ID="RecoverStage"><Fallback>
  <FailedWith name="Take stock" error_code="{error}" codes="resumed"/>
  <Script code="@is_tidy := true"/>
</Fallback></BehaviorTree>"""


def test_a_users_task_fails_once_recovers_and_is_resumed(tmp_path):
    path = write_tree(tmp_path, USERS_TASK, USERS_STAGES)
    first = Trial(prepare(str(path), None, []), 0, tmp_path / "run.mcap")
    report = first.run(interrupted=lambda: any(leaf.name == "Second step" for leaf in first.task.active_leaves()))
    assert (report.interrupted, report.retries) == (True, 1)

    setup, seed, stints = resumed_run(tmp_path / "run.mcap", None, None, 0, False, ())
    second = Trial(setup, seed, stints=stints)
    report = second.run()
    succeeded = {each.name for each in second.task.root.iterate() if each.status is Status.SUCCESS}
    assert (report.failure, report.retries) == (None, 1)
    assert {"Take stock", "Second step"} <= succeeded
    assert "MeasureBothJaws" not in succeeded


def test_a_peg_tree_that_is_included_still_has_its_one_way(tmp_path):
    body = '<Sequence><SubTree ID="BeginPegTransfer"/><SubTree ID="OneWay" direction="across"/></Sequence>'
    path = write_tree(tmp_path, body, '<include path="peg_transfer_handover.xml"/>')
    assert api.run(path, settings={"board.blocks": 1}).handovers == 1


# Waiting for events

LATENCIES = [(1, 1), (40, 1), (7, 20), (7, 1000)]
"""Ticks until a move is admitted, and between two pieces of feedback. With the last, none ever comes."""


@pytest.mark.parametrize(("admission", "feedback_period"), LATENCIES)
def test_the_taker_plans_once_the_offer_is_admitted(play, admission, feedback_period):
    servers = Servers(admission, feedback_period)
    assert play(skill("Handover", giver="left", taker="right", peg=6), servers) is None
    waited = servers.sent("PlanTake")[0].sent - servers.sent("Move")[0].sent
    assert admission <= waited <= admission + min(feedback_period, MOVE_TICKS)


def test_an_offer_that_is_refused_leaves_nobody_waiting(play):
    servers = Servers(Move=[ActionError("over_limits", "Too fast.")])
    assert play(skill("Handover", giver="left", taker="right", peg=6), servers) == "over_limits"


@pytest.mark.parametrize(("admission", "feedback_period"), LATENCIES)
@pytest.mark.parametrize("ports", [{}, {"carrier": "left"}])
def test_the_next_block_is_looked_at_once_the_arm_has_left(play, admission, feedback_period, ports):
    servers = Servers(admission, feedback_period)
    assert play(node("Parallel", skill("LookAhead", pegs=1, **ports), skill("Withdraw", arm="left")), servers) is None
    moved = servers.sent("LocateBlock")[0].sent - servers.sent("Move")[0].sent - admission
    far_enough = 2 / 3 * MOVE_TICKS
    assert far_enough <= moved <= min(far_enough + feedback_period, MOVE_TICKS + 1)


def test_a_look_ahead_does_not_wait_for_a_move_that_never_comes(play):
    alone = Servers()
    assert play(skill("LookAhead", pegs=1), alone) is None
    assert alone.sent("LocateBlock")[0].sent <= 1
    busy = node("KeepRunningUntilFailure", skill("Withdraw", arm="right"))
    assert play(node("Parallel", skill("LookAhead", pegs=1, carrier="left"), busy, success_count=1), Servers()) is None


@pytest.mark.parametrize(
    ("states", "looks"),
    [("block", 1), ("perched block", 2), ("hidden perched perched", 3), ("hidden perched " * 5, 4)],
)
def test_a_peg_is_watched_until_it_is_at_rest(play, states, looks):
    servers = Servers(InspectPeg=[InspectPegResult(state) for state in states.split()])
    assert play(node("AwaitPegAtRest", peg=1), servers) is None
    assert len(servers.calls) == looks


@pytest.mark.parametrize(("peg", "heights", "looks"), [(0, [0], 1), (-1, [0, 0], 2), (-1, [0.02, 0, 0.001], 3)])
def test_the_board_is_surveyed_until_what_fell_has_landed(play, peg, heights, looks):
    def survey(height):
        block = BlockEstimate(0, np.eye(4), 0.0, 1.0)
        block.world_from_block[2, 3] = height
        return SimpleNamespace(board=SimpleNamespace(pegs=range(12)), blocks=(replace(block, peg=peg),), missing=0)

    servers = Servers(SurveyBoard=[survey(height) for height in heights])
    assert play(skill("LookAgain"), servers) is None
    assert len(servers.calls) == looks


def test_an_arm_is_held_until_its_encoders_agree(play):
    servers = Servers(Move=[SimpleNamespace(joints=np.full(7, angle)) for angle in (0.01, 0.002, 0.0, 0.0, 0.0)])
    plan = node("PlanWithdraw", arm="left", trajectory="{move}")
    assert play(node("Sequence", plan, node("AwaitArmAtRest", trajectory="{move}", readings=20)), servers) is None
    assert len(servers.sent("Move")) == 4
