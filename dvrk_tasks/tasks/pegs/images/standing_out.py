"""Whether a block's outline lies on edges by more than chance.

A real picture is full of edges: grain, shadows, and the long lines of a frame. A block can be laid on those. But it
then fits about as well a little to one side, and a true block does not.
"""

import math

import numpy as np

from dvrk_tasks.perception.edges.fit import Fit, fit_model
from dvrk_tasks.robot.transforms import pointing, translation
from dvrk_tasks.tasks.pegs.images.kit import block_model
from dvrk_tasks.tasks.pegs.images.scene import Scene
from dvrk_tasks.tasks.pegs.images.soundness import FOUND, LEAST_IN_VIEW

_ASIDE = 0.002
_WAYS = np.linspace(0, math.tau, 16, endpoint=False)
_HELD_FAST = (0.0,) * 6
_REACHES = (0.0005,)


def stands_out(scene: Scene, block: Fit, share: float = FOUND, lead: float = 0.2) -> bool:
    """Whether a `share` of its outline is on edges, and that is more by `lead` than anywhere 2 mm aside."""
    own = _on_edges(block)
    if own < share or block.evidence.in_view() < LEAST_IN_VIEW:
        return False
    across = pointing(block.pose[:3, 3] - scene.eye)[:3, :2]
    shifts = _ASIDE * np.column_stack([np.cos(_WAYS), np.sin(_WAYS)]) @ across.T
    model = block_model(scene.cell)
    asides = (
        fit_model(scene.images, model, scene.occluders, translation(shift) @ block.pose, _HELD_FAST, _REACHES)
        for shift in shifts
    )
    return own >= max(map(_on_edges, asides)) + lead


def _on_edges(fit: Fit) -> float:
    """Unlike its support, this makes no allowance for the dark."""
    evidence = fit.evidence
    return float(evidence.found.sum() / max(np.count_nonzero(evidence.shows), 1))
