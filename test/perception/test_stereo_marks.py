"""Following a tool by its painted marks, in a rendered pair of pictures."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers.rigs import do, go
from helpers.watched import watch

from dvrk_tasks import api
from dvrk_tasks.behaviours.sight import LocateToolGoal, PlanShowToolGoal
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.mark_blobs import find_stereo_patches
from dvrk_tasks.robot.lens import Lens, Picture
from dvrk_tasks.robot.transforms import apply, inverse, translation
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.scene.tool import tip_position

pytest.importorskip("cv2")

CHECK = api.node("SubTree", ID="CheckTools")
LEFT = Lens((320, 200), (763.0, 763.0), (160.0, 100.0))
PAIR = (LEFT, replace(LEFT, lens_from_camera=translation((-0.02, 0, 0))))
SPOT = np.array([0.01, 0.004, 0.16])


def pictures(paint, cloth):
    """Of a ball of 1.5 mm radius."""
    pixels = np.stack(np.meshgrid(np.arange(320), np.arange(200)), axis=-1)
    for lens in PAIR:
        share = np.clip(7.5 - np.linalg.norm(pixels - lens.project(SPOT), axis=-1), 0, 1)[..., None]
        yield Picture(np.rint(255 * (share * paint + (1 - share) * cloth)).astype(np.uint8), lens)


@pytest.mark.parametrize(
    ("paint", "cloth"),
    [
        ((0.1, 0.25, 0.8), (0.8, 0.3, 0.1)),
        ((0.01, 0.03, 0.1), (0.05, 0.05, 0.05)),
        ((0.1, 0.25, 0.8), (0.03, 0.05, 0.12)),
        ((0.02, 0.06, 0.3), (0.25, 0.32, 0.5)),
    ],
    ids=["bright", "in shadow", "before a dark cloth of its hue", "before a pale one"],
)
def test_a_mark_is_found_where_it_is(paint, cloth):
    patches = find_stereo_patches(load_cell("stereo"), tuple(pictures(paint, cloth)))
    (blue,) = (patch for patch in patches if patch.mark == 1)
    assert blue.centre == pytest.approx(SPOT, abs=0.0003)


def test_what_only_one_lens_sees_is_no_mark():
    left, right = pictures((0.1, 0.25, 0.8), (0.1, 0.1, 0.1))
    assert not find_stereo_patches(load_cell("stereo"), (left, replace(right, pixels=np.roll(right.pixels, 20, 0))))


def test_the_check_corrects_an_arm_and_then_notices_a_knock():
    rig = watch(CHECK, ["scene=empty", "sim.errors.cables=0", "sim.errors.joints=0.02"], cell="stereo").trial.rig
    go(rig, PlanShowToolGoal("PSM1", 4))
    truth = rig.simulator.truth
    seen = apply(rig.cell.world_from_camera @ inverse(truth.cell.world_from_camera), truth.tip("PSM1"))
    assert math.dist(seen, tip_position(rig.motion.cell.arms["PSM1"], rig.motion.world().arm("PSM1").measured)) < 0.001
    rig.simulator.faults.knock_camera(np.array([0.003, 0.0, 0.004]), 0.0)
    with pytest.raises(ActionError, match="knocked"):
        do(rig, LocateToolGoal("PSM1"))
