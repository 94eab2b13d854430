"""The pegs and their states in a real photograph, against tips that are model-labelled."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.bench.table import Options, Row
from dvrk_tasks.perception.photo_file import read_pictures
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.robot.transforms import from_xyz_rpy, inverse
from dvrk_tasks.running.extensions import load_cell
from dvrk_tasks.sim.random_poses import random_shift, random_turn
from dvrk_tasks.tasks.pegs.estimates import BLOCK, EMPTY
from dvrk_tasks.tasks.pegs.images.still import PictureFindings, examine_pictures, pixels_of
from dvrk_tasks.tasks.pegs.images.wide_search import placement
from dvrk_tasks.tasks.pegs.settings import PegCell

TIPS = (
    (724, 646), (728, 566), (737, 494), (878, 646), (880, 563), (882, 494),
    (972, 615), (974, 524), (1062, 466), (1063, 683), (1154, 625), (1151, 528),
)  # fmt: skip
"""In pixels."""
STATES = (BLOCK,) * 6 + (EMPTY,) * 6
WITHIN = 4.0
"""Pixels from its label, within which a tip should be found."""
_BOARD_FROM_CAMERA = from_xyz_rpy((0.009, -0.3074, 0.449), (-2.5146, -0.0063, 0.0171))
"""Fitted to the labels."""
_SHIFT = 0.005
_TURN = math.radians(5)
_KIT = ("board.frame=[]", "board.peg_rounding=0", "block.bore_diameter=0.009", "block.edge_radius=0")
"""The default kit, with only those sizes that a lab would measure."""


def picture_of(folder: Path) -> Picture:
    """The photograph in the reference data, with its calibration."""
    return read_pictures([folder / "photos" / "board.png"], [folder / "photos" / "zivid_camera_info.yaml"])[0]


def start(wrong: str, seed: int) -> PegCell:
    """A cell in which the `board` or the `camera` is shifted, and turned about itself, in random directions."""
    rng = np.random.default_rng(seed)
    error = random_shift(_SHIFT, rng) @ random_turn(_TURN, rng)
    camera: Pose = _BOARD_FROM_CAMERA @ error if wrong == "camera" else inverse(error) @ _BOARD_FROM_CAMERA
    cell: PegCell = load_cell(None, _KIT)
    return cell.changed(camera=cell.camera.changed(pose=placement(camera)))


def misses(cell: PegCell, picture: Picture, found: PictureFindings) -> Array:
    """Pixels from each peg's tip to its label."""
    tips = pixels_of(cell, picture.lens, np.array([peg.tip for peg in found.pegs]))
    return np.asarray(np.linalg.norm(tips - TIPS, axis=1))


def run(options: Options) -> Iterator[Row]:
    """From starts that are 5 mm and 5 degrees out."""
    picture = picture_of(options.data())
    for wrong in ("board", "camera"):
        cells = [start(wrong, seed) for seed in options.trials(20)]
        results = [(cell, examine_pictures(cell, [picture])) for cell in cells]
        right = sum(tuple(peg.state for peg in found.pegs) == STATES for _, found in results)
        missed = np.array([misses(cell, picture, found) for cell, found in results if found.board])
        yield Row(f"{wrong} out: starts", f"{len(cells)}; board found in {len(missed)}, every state right in {right}")
        if len(missed):
            yield from _tip_rows(f"{wrong} out", missed)


def _tip_rows(case: str, missed: Array) -> Iterator[Row]:
    """`missed` has a row for each start, and a column for each peg."""
    near = missed <= WITHIN
    counts = f"{near.sum()} of {near.size}, and all twelve in {near.all(axis=1).sum()} starts"
    yield Row(f"{case}: tips within {WITHIN:g} pixels", counts)
    yield Row(f"{case}: from the labels (pixels)", f"median {np.median(missed):.1f}, worst {missed.max():.1f}")
    yield Row(f"{case}: worst of each peg (pixels)", " ".join(f"{miss:.1f}" for miss in missed.max(axis=0)))
