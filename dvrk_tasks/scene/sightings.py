"""Checking a sighting, and filling in what it leaves unsaid."""

from dataclasses import replace

import numpy as np

from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.transforms import inverse
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.scenery import Scenery, is_pose
from dvrk_tasks.scene.world import Body, Correction, Grip, Sighting, World

MOST_GAIN = 0.45
"""Of a correction. With more, two poses of a wrist might have the same joints."""


def refuse_bad_sighting(cell: Cell, sighting: Sighting) -> None:
    """Any ROS client may report one, and later motions rest on it."""
    poses = [body.world_from_body for body in sighting.bodies] + [grip.jaws_from_object for grip in sighting.grips]
    poses += [correction.world_from_base for correction in sighting.corrections]
    if sighting.world_from_board is not None:
        poses.append(sighting.world_from_board)
    if not all(map(is_pose, poses)):
        raise ActionError("bad_goal", "A sighting's poses must be finite, rigid and in metres.")
    for body in sighting.bodies:
        kind = cell.scenery.kind_of(body)
        if not kind.interchangeable and cell.scenery.prop(body.name).kind is not kind:
            raise ActionError("bad_goal", f"{body.name} is no {kind.name}.")
    if fixed := [prop.name for prop in cell.scenery.fixed if prop.name in sighting.gone]:
        raise ActionError("bad_goal", f"{fixed[0]} is fixed to the board, so it cannot be gone.")
    for correction in sighting.corrections:
        _refuse_bad_correction(cell, correction)
    for grip in sighting.grips:
        if grip.arm not in cell.arms.names:
            continue
        kind = cell.scenery.kind_of(grip)
        is_misnamed = grip.body and not kind.interchangeable and cell.scenery.prop(grip.body).kind is not kind
        if is_misnamed or not kind.is_loose:
            raise ActionError("bad_goal", f"{grip.arm} cannot hold {grip.body or 'that'} as a {kind.name}.")
        model = cell.arms[grip.arm].model
        if not all(model.jaw_lower <= angle <= model.jaw_upper for angle in (grip.jaw, grip.opening)):
            raise ActionError("bad_goal", f"The angles of {grip.arm}'s grip are outside the jaws' range.")


def _refuse_bad_correction(cell: Cell, correction: Correction) -> None:
    if correction.arm not in cell.arms.names:
        raise ActionError("bad_goal", f"There is no arm '{correction.arm}' to correct.")
    sized = (correction.offsets, 6), (correction.gains, 4), (correction.passing, 3), (correction.seen_at, 3)
    if not all(np.shape(numbers) == (count,) and np.isfinite(numbers).all() for numbers, count in sized):
        raise ActionError("bad_goal", "A correction has 6 offsets, 4 gains and twice 3 angles, all finite.")
    if np.abs(correction.gains).max() > MOST_GAIN or not 0 <= correction.tip_error < 1:
        raise ActionError("bad_goal", f"A correction's gains are within {MOST_GAIN}, and its tip_error is in metres.")


def completed(cell: Cell, world: World, sighting: Sighting) -> Sighting:
    """With names for its grips, and with the fixed bodies where a board that has moved takes them."""
    scenery = cell.scenery
    grips = tuple(_named(scenery, world, grip) for grip in sighting.grips if grip.arm in cell.arms.names)
    bodies = sighting.bodies
    if sighting.remembered:  # What is loose may have moved since it was seen.
        bodies = tuple(replace(b, coverage=0.0) if scenery.kind_of(b).is_loose else b for b in bodies)
    if sighting.world_from_board is not None:
        shift = sighting.world_from_board @ inverse(world.world_from_board)
        unnamed = {prop.name for prop in scenery.fixed} - {body.name for body in bodies}
        carried = (body for body in world.bodies if body.name in unnamed)
        bodies += tuple(Body(body.name, body.kind, shift @ body.world_from_body) for body in carried)
    return replace(sighting, bodies=bodies, grips=grips)


def _named(scenery: Scenery, world: World, grip: Grip) -> Grip:
    """A better estimate of a grip is of the same body. With no grip to go by, it is of the first of its kind."""
    if present := world.grip(grip.arm):
        return replace(grip, body=present.body, kind=present.kind)
    kind = scenery.kind_of(grip)
    first = next(prop.name for prop in scenery.props.values() if prop.kind is kind)
    return replace(grip, kind=kind.name, body=grip.body or (kind.name if kind.interchangeable else first))
