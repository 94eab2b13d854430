"""The robot's belief in a recording, from which a resumed task learns what the jaws may hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.scene.world import Body, Correction, Grip, Sighting, World


def gist(world: World) -> object:
    """It changes whenever something is grasped, let go or seen anew."""
    poses = [*(body.world_from_body for body in world.bodies), *(grip.jaws_from_object for grip in world.grips)]
    poses += [correction.world_from_base for correction in world.corrections]
    return world.board_rmse, [float(pose[0, 3]) for pose in poses]


def stored(world: World) -> dict[str, Any]:
    """As JSON can hold it."""
    return {
        "board": {"pose": world.world_from_board.tolist()} if world.surveyed else None,
        "bodies": [_stored_body(body) for body in world.resting],
        "grips": [_stored_grip(grip) for grip in world.grips],
        "corrections": [_stored_correction(correction) for correction in world.corrections],
    }


def _stored_correction(correction: Correction) -> dict[str, Any]:
    return {name: np.asarray(value).tolist() for name, value in vars(correction).items()}


def _stored_body(body: Body) -> dict[str, Any]:
    return {"name": body.name, "kind": body.kind, "pose": body.world_from_body.tolist(), "coverage": body.coverage}


def _stored_grip(grip: Grip) -> dict[str, Any]:
    names = {"arm": grip.arm, "body": grip.body, "kind": grip.kind}
    return names | {"pose": grip.jaws_from_object.tolist(), "jaw": grip.jaw, "opening": grip.opening}


def finite(values: object, *shape: int) -> Array:
    """Raises ValueError unless they make an array of that shape, with finite numbers."""
    array = np.array(values, dtype=float).reshape(shape)
    if not np.isfinite(array).all():
        raise ValueError
    return array


def remembered(content: Mapping[str, Any]) -> Sighting:
    """The inverse of `stored`. Raises KeyError, TypeError or ValueError if it is damaged."""
    bodies = tuple(
        Body(str(b["name"]), str(b["kind"]), finite(b["pose"], 4, 4), coverage=float(b["coverage"]))
        for b in content["bodies"]
    )
    board = finite(content["board"]["pose"], 4, 4) if content["board"] else None
    corrections = tuple(map(_remembered_correction, content.get("corrections", ())))
    grips = remembered_grips(content)
    return Sighting(bodies, world_from_board=board, grips=grips, remembered=True, corrections=corrections)


def _remembered_correction(stored: Mapping[str, Any]) -> Correction:
    return Correction(
        str(stored["arm"]),
        finite(stored["world_from_base"], 4, 4),
        float(stored["tip_error"]),
        finite(stored["offsets"], 6),
        finite(stored["gains"], 4),
        finite(stored["passing"], 3),
        finite(stored["seen_at"], 3),
    )


def remembered_grips(content: Mapping[str, Any]) -> tuple[Grip, ...]:
    """Those of version 1 have no names."""
    return tuple(
        Grip(
            str(grip["arm"]),
            finite(grip["pose"], 4, 4),
            float(grip["jaw"]),
            float(grip["opening"]),
            str(grip.get("body", "")),
            str(grip.get("kind", "")),
        )
        for grip in content["grips"]
    )
