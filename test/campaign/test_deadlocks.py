"""Two arms that are each in the other's way."""

from dataclasses import replace

import numpy as np
from helpers.rigs import peg_world, surveyed
from helpers.watched import watch

from dvrk_tasks import api
from dvrk_tasks.motion.reservation import keep_apart
from dvrk_tasks.robot.transforms import rotation, translation
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.scene.collision import CollisionModel
from dvrk_tasks.scene.world import Grip
from dvrk_tasks.tasks.pegs.planning.withdraw import plan_withdraw

HOOKED = {
    "PSM1": np.array([1.0031, -0.1637, 0.1582, -2.0245, -1.0522, 0.0842, 0.4169]),
    "PSM2": np.array([-0.8194, -0.0816, 0.1486, -0.5269, 0.492, 0.7962, 0.74]),
}
IN_JAWS = translation((-0.0009, -0.0072, 0.022)) @ rotation(2, -0.549) @ rotation(1, -0.03) @ rotation(0, -3.082)


def test_a_block_that_is_under_the_other_arms_shaft_is_drawn_out():
    cell = load_cell(None, ["motion.tip_error=0.00128"])
    world = peg_world(surveyed(cell))
    arms = tuple(replace(arm, resting=HOOKED[arm.name], measured=HOOKED[arm.name]) for arm in world.arms)
    world = replace(world, arms=arms, grips=(Grip("PSM1", IN_JAWS, 0.583, 0.8),))
    way = plan_withdraw(cell, world, "PSM1", far=True).positions
    model = CollisionModel(cell, world)
    assert keep_apart(model, "PSM1", way, {"PSM2": HOOKED["PSM2"][None]})
    assert not model.obstruction("PSM1", way)


def test_an_arm_has_set_out_once_its_block_is_bound_for_a_free_peg():
    def has_set_out(step):
        pick = api.node("SubTree", ID="Pick", arm="PSM2", peg=0)
        tree = api.node("Sequence", api.node("SurveyBoard"), pick, step, api.node("HasSetOut", arm="PSM2"))
        return watch(tree, ["board.blocks=1"]).report.cause

    assert has_set_out(api.node("SubTree", ID="Withdraw", arm="PSM2")) == "still_waiting"
    assert has_set_out(api.node("SubTree", ID="HoverOverPeg", arm="PSM2", peg=7)) is None
