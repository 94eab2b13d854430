"""Each peg's own tip, by its silhouette. Printed pegs lean, and are not all of one height."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.perception.edges.fit import Fit, Model, fit_model
from dvrk_tasks.perception.edges.outline_kernel import SHARP, SLACK
from dvrk_tasks.perception.edges.outlines import Figure, Owners
from dvrk_tasks.robot.transforms import apply
from dvrk_tasks.tasks.pegs.images.kit import peg_figure, tip_height
from dvrk_tasks.tasks.pegs.images.scene import Scene

TIP_SPREAD = 0.0003
"""Of a tip about the place that the board gives it, in metres."""
_SPREAD = (TIP_SPREAD, TIP_SPREAD, TIP_SPREAD, 0.012, 0.012, 0.0)
_SPACING = 0.0003
_REACHES = (0.0012, 0.0006)


@dataclass(frozen=True, eq=False)
class _Silhouette(Figure):
    """Without the rim that faces the eye, of which a rounded tip shows nothing."""

    def outlines(self, poses: Array, eye: Array) -> tuple[Array, Owners]:
        rows, owners = super().outlines(poses, eye)
        is_silhouette = rows[:, SLACK] <= SHARP
        return rows[is_silhouette], owners[is_silhouette]


def fit_tips(scene: Scene, pegs: Sequence[int], *, domed: bool) -> dict[int, Fit]:
    """A fit of the upper part of each of some pegs. Its covariance is that of the tip, on a board that is known."""
    cell = scene.cell
    upper = peg_figure(cell, _SPACING, domed=domed).above(tip_height(cell))
    model = Model(((_Silhouette(**vars(upper)), np.zeros((1, 3))),), _tip(scene), is_posts=True)
    return {
        peg: fit_model(scene.images, model, scene.occluders, scene.at_peg(peg), _SPREAD, _REACHES) for peg in pegs
    }


def are_domed(scene: Scene) -> bool:
    """Whether half balls lie on more edges than the tips that the cell describes."""
    pegs = range(len(scene.board.pegs))

    def support(*, domed: bool) -> float:
        return sum(fit.evidence.support() for fit in fit_tips(scene, pegs, domed=domed).values())

    return support(domed=True) > support(domed=False)


def tip_of(scene: Scene, peg: int, fit: Fit | None) -> Array:
    """In the world frame. With no fit, it is where the board puts it."""
    return apply(fit.pose if fit else scene.at_peg(peg), _tip(scene))


def _tip(scene: Scene) -> Array:
    return np.array([0.0, 0.0, scene.cell.board.peg_height])
