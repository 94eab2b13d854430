"""One peg in the pictures: where its tip is, and how much of it shows."""

from dataclasses import dataclass

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.perception.edges.fit import Evidence, Fit, fit_model
from dvrk_tasks.perception.edges.occlusion import Occluders
from dvrk_tasks.perception.edges.occlusion_kernel import Flags
from dvrk_tasks.robot.transforms import apply, rotation
from dvrk_tasks.tasks.pegs.images.kit import peg_model, tip_height
from dvrk_tasks.tasks.pegs.images.scene import Scene

_SPREAD = (0.0002, 0.0002, 0.0, 0.012, 0.012, 0.0)
"""A peg stands in its place, but may lean."""
_REACHES = (0.0012, 0.0006)
_LEAST_POINTS = 8
"""In each picture, of a part of a peg. With fewer in view, nothing is said about that part."""
SEEN = 0.42
"""The share of a part's outline that must lie on edges. Often one side is of the same shade as what is behind it."""


@dataclass(frozen=True, eq=False)
class PegFit:
    """In the world frame."""

    tip: Array
    error: float
    """The standard deviation of the tip's place, in the worst direction."""
    upper: float | None
    """The share that lies on edges, of the part that stands above a resting block. None if it is out of view."""
    lower: float | None
    """The same of the part that a resting block would cover."""
    can_be_covered: bool
    """From straight above, a block covers nothing of its peg."""

    @property
    def is_seen(self) -> bool:
        """Whether its tip was found."""
        return self.upper is not None and self.upper >= SEEN


def fit_peg(scene: Scene, peg: int) -> PegFit:
    """Near where the board's estimate puts it."""
    cell = scene.cell
    foot = scene.at_peg(peg)
    fit = fit_model(scene.images, peg_model(scene.peg), scene.occluders, foot, _SPREAD, _REACHES)
    evidence = fit.evidence
    heights = (evidence.places - foot[:3, 3]) @ foot[:3, 2]
    is_upper = heights > tip_height(cell)
    is_lower = _covered_by_a_block(scene, peg, evidence)
    tip = apply(fit.pose, np.array([0.0, 0.0, cell.board.peg_height]))
    upper = _support(scene, evidence, is_upper)
    lower = _support(scene, evidence, is_lower)
    return PegFit(tip, _tip_error(fit, tip), upper, lower, is_lower.sum() >= _LEAST_POINTS * len(scene.images))


def _covered_by_a_block(scene: Scene, peg: int, evidence: Evidence) -> Flags:
    """Which points a block in the middle of the peg would hide, whichever way it were turned."""
    shape = scene.cell.block.shape
    blocks = (Occluders().with_prisms(shape, [scene.at_peg(peg) @ rotation(2, turn)]) for turn in (0, shape.period / 2))
    return np.asarray(np.all([block.hide(evidence.places, scene.eye) for block in blocks], axis=0))


def _support(scene: Scene, evidence: Evidence, among: Flags) -> float | None:
    return evidence.support(among) if evidence.shows[among].sum() >= _LEAST_POINTS * len(scene.images) else None


def _tip_error(fit: Fit, tip: Array) -> float:
    x, y, z = tip - fit.pose[:3, 3]
    slopes = np.hstack([np.eye(3), [[0.0, z, -y], [-z, 0.0, x], [y, -x, 0.0]]])
    return float(np.sqrt(np.linalg.eigvalsh(slopes @ fit.covariance @ slopes.T)[-1]))
