"""The needle's arc and the tools' shafts in a real photograph, against points that are model-labelled."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from dvrk_tasks.bench.table import Options, Row
from dvrk_tasks.perception.photo_file import read_pixels
from dvrk_tasks.perception.shaft_outlines import ShaftOutline
from dvrk_tasks.tasks.needle.images.still import PhotoFindings, examine_photo, side_by_side

Pixel = tuple[float, float]
_ALONG_THE_ARC = 2000


@dataclass(frozen=True)
class ShaftLabels:
    """Two points on either edge, and the middle of where the black shaft meets the wrist."""

    edges: tuple[Pixel, ...]
    wrist: Pixel


@dataclass(frozen=True)
class Labels:
    """Of one view, in its own pixels. They were read off enlarged crops, to a pixel or two."""

    wire: tuple[Pixel, ...]
    """Along its middle, from end to end."""
    shafts: tuple[ShaftLabels, ...]


LABELS = {
    "left": Labels(
        ((311, 453), (323, 438), (343, 423), (373, 412), (395, 411), (421, 416), (443, 429), (456, 449)),
        (
            ShaftLabels(((140, 93), (337, 317), (108, 121), (306, 337)), (335, 343)),
            ShaftLabels(((795, 60), (552, 243), (817, 97), (577, 270)), (546, 273)),
        ),
    ),
    "right": Labels(
        ((109, 455), (124, 440), (144, 426), (174, 415), (197, 412), (225, 418), (244, 431), (253, 451)),
        (
            ShaftLabels(((52, 246), (127, 316), (27, 276), (100, 341)), (127, 345)),
            ShaftLabels(((565, 51), (345, 245), (585, 92), (370, 271)), (338, 276)),
        ),
    ),
}


@dataclass(frozen=True)
class Misses:
    """The most by which labels are missed, in pixels. Infinite for what is not found."""

    wire: float
    ends: float
    edges: float
    wrists: float


def views_of(folder: Path) -> list[NDArray[Any]]:
    """The two halves of the photograph in the reference data."""
    return side_by_side(read_pixels(folder / "photos" / "needle_pair.png"))


def misses(found: PhotoFindings, labels: Labels) -> Misses:
    """A view with too many shafts misses them all."""
    wire = ends = edges = wrists = math.inf
    if found.arc:
        apart = cdist(labels.wire, found.arc.pixels(_ALONG_THE_ARC))
        wire = apart[1:-1].min(axis=1).max()
        ends = apart[[0, -1]][:, [0, -1]].min(axis=1).max()
    if len(found.shafts) == len(labels.shafts):
        pairs = list(zip(found.shafts, labels.shafts, strict=True))
        edges = max(_from_edges(shaft, pixel) for shaft, labelled in pairs for pixel in labelled.edges)
        wrists = max(math.dist(shaft.axis[1], labelled.wrist) for shaft, labelled in pairs)
    return Misses(wire, ends, edges, wrists)


def _from_edges(shaft: ShaftOutline, pixel: Pixel) -> float:
    return float(
        min(abs(np.linalg.det([end - start, pixel - start])) / math.dist(start, end) for start, end in shaft.edges)
    )


def run(options: Options) -> Iterator[Row]:
    """Each view on its own, with no start."""
    for (name, labels), view in zip(LABELS.items(), views_of(options.data()), strict=True):
        found = examine_photo(view)
        missed = misses(found, labels)
        yield Row(f"{name} view, the needle", f"within {missed.wire:.1f} pixels, and its ends within {missed.ends:.1f}")
        within = f"edges within {missed.edges:.1f} pixels, and wrists within {missed.wrists:.1f}"
        yield Row(f"{name} view, the shafts", f"{len(found.shafts)} found, {len(labels.shafts)} there, {within}")
