"""The relay and its judge, and what a needle tree leaves behind when it fails."""

import pytest

from dvrk_tasks import api
from dvrk_tasks.errors import ActionError
from dvrk_tasks.running.setup import prepare
from dvrk_tasks.running.trial import Trial
from dvrk_tasks.sim.truth import TOOL, Part


def trial_of(tree, *settings):
    return Trial(prepare(tree, None, ["sight.enabled=false", *settings]), 0)


def test_the_needle_goes_back_and_forth_under_an_unreliable_tracker():
    faults = {"occlusion": 0.3, "outliers": 0.1, "mirrored": 0.15, "delay": 0.2}
    report = api.run("needle_relay", settings={"needle.relay": 3, "sim.tracker": faults})
    assert (report.failure, report.handoffs, report.as_json()["counts"]) == (None, 3, {"handovers_in_a_row": 3})


def test_a_drop_ends_the_relay():
    trial = trial_of("needle_relay")

    def drop_after_one(progress):
        for grippers in trial.rig.simulator.grippers.values():
            for gripper in grippers:
                if progress.done == 1 and gripper.holding:
                    gripper.lose()

    report = trial.run(drop_after_one)
    assert (report.success, report.drops, report.counts) == (False, 1, {"handovers_in_a_row": 1})


def test_a_collision_ends_the_count():
    trial = trial_of("needle_relay", "needle.relay=2")

    def collide_after_one(progress):
        if progress.done == 1:
            trial.rig.simulator.referee.see_contacts([(Part(TOOL, "PSM1"), Part(TOOL, "PSM2"))])

    report = trial.run(collide_after_one)
    assert (report.cause, report.handoffs, report.counts) == ("collision", 2, {"handovers_in_a_row": 1})


@pytest.mark.parametrize("tree", ["needle_handoff", "needle_relay"])
def test_a_giver_that_may_not_let_go_is_left_as_the_only_holder(tree, monkeypatch):
    trial = trial_of(tree, "recovery=false")
    truth = trial.rig.simulator.truth
    (giver,) = truth.holders("needle")
    send = trial.rig.client.send

    def refuse_the_giver(goal):
        if type(goal).__name__ == "ReleaseGoal" and goal.arm == giver:
            assert len(truth.holders("needle")) == 2
            raise ActionError("rejected", "Not now.")
        return send(goal)

    monkeypatch.setattr(trial.rig.client, "send", refuse_the_giver)
    assert trial.run().cause == "rejected"
    assert truth.holders("needle") == [giver]


def test_a_tracker_is_given_time_to_catch_up():
    look = api.node("TrackNeedle")
    seconds = [api.run(look, settings={"needle.tracker_delay": delay}).sim_seconds for delay in (0, 0.5)]
    assert seconds[1] - seconds[0] == pytest.approx(0.5, abs=0.02)
