"""Putting a tracker's readings into the belief."""

from dataclasses import replace

import numpy as np

from dvrk_tasks.actions.context import Context
from dvrk_tasks.robot.transforms import inverse, translation
from dvrk_tasks.scene.bodies import Prop
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.world import Body, Sighting


def locate(context: Context, prop: Prop, count: int) -> Body:
    """Believe the mean of some fresh readings. If an arm holds the body, its grip is corrected."""
    from scipy.spatial.transform import Rotation

    from dvrk_tasks.scene.tool import world_from_jaws

    readings = np.array(context.tracker.read(prop.name, count))
    pose = translation(readings[:, :3, 3].mean(axis=0))
    pose[:3, :3] = Rotation.from_matrix(readings[:, :3, :3]).mean().as_matrix()

    world = context.world()
    pose = prop.kind.shape.upright(pose, world.world_from_board[:3, 2])
    grips = []
    for grip in world.grips:
        if grip.body == prop.name:
            jaws = world_from_jaws(corrected(context.cell, world).arms[grip.arm], world.arm(grip.arm).measured)
            grips.append(replace(grip, jaws_from_object=inverse(jaws) @ pose))
    body = Body(prop.name, prop.kind.name, pose, coverage=1.0)
    context.observe(Sighting((body,), grips=tuple(grips)))
    return body
