"""The pose of a block in an arm's jaws, near where the arm's joints put it."""

import numpy as np
from scipy.spatial.transform import Rotation

from dvrk_tasks.arrays import Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.edges.fit import Fit
from dvrk_tasks.perception.edges.search import either_way, grid
from dvrk_tasks.tasks.pegs.images.free_block import best_free_fit, shifts_in_view, turned_about_middle
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.images.soundness import FOUND, LEAST_IN_VIEW, RESEMBLES, flaw

REACH = 0.004
"""How far from where it is expected the block is sought, in metres."""
_SPREAD = (0.0012, 0.0012, 0.0012, 0.08, 0.08, 0.08)
"""Of a held block about where it is believed to be: the arm's error now and at the grasp, and the block's slip."""
_TURNS = Rotation.from_rotvec(grid(*[either_way(0.13, 0.13)] * 3)).as_matrix()
_STEP = 0.0007
_DEPTHS = either_way(0.002, 0.002)
_PLAIN_VIEW = 0.6
"""Of the block's outline. With less in view, it is not called dropped."""


def fit_held(scene: Scene, expected: Pose) -> Fit:
    """Raises ActionError with the code "dropped", "hidden" or "poor_fit"."""
    middle = expected[:3, 3] + scene.cell.block.height / 2 * expected[:3, 2]
    seeds = turned_about_middle(scene, middle, expected[:3, :3] @ _TURNS)
    shifts = shifts_in_view(scene, middle, either_way(REACH, _STEP), _DEPTHS if len(scene.images) > 1 else np.zeros(1))
    fit = best_free_fit(scene, seeds, shifts, _SPREAD, expected)
    support = fit.evidence.support()
    in_view = fit.evidence.in_view()
    if support < RESEMBLES and in_view >= _PLAIN_VIEW:
        raise ActionError("dropped", "The camera sees no block in the jaws.")
    if support < RESEMBLES or in_view < LEAST_IN_VIEW:
        raise ActionError("hidden", "Too little can be seen of the block in the jaws.")
    if support < FOUND or flaw(fit):
        raise ActionError("poor_fit", "What is in the jaws does not match the block well enough to say how it lies.")
    return fit
