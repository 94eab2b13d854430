"""The edges in a part of one picture, seen from the world frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.extras import require
from dvrk_tasks.perception.edges.image_kernel import gradient_products, ridges
from dvrk_tasks.robot.lens import Lens, Picture
from dvrk_tasks.robot.transforms import apply, inverse

SEARCH_BLUR = 0.0004
"""Metres. A coarse search feels an edge from about so far away."""
_FINEST_PIXEL = 0.00015
"""Metres at the scene. Finer pictures are shrunk, since they show little more than the surfaces' texture."""
_SMOOTHING = 0.9
"""Pixels."""
_EXPLAINED = 0.0004
"""Metres from a known outline, within which an edge is taken to be its own."""
_SMALLEST = 8
_QUIET_SHARE = 0.35
"""At least this share of a picture is taken to be plain, and so to show only its noise."""
_FAINT = 9.0
"""An edge is half clear if its squared gradient is so many times the noise's."""
_LEAST_GRADIENT = 0.004
"""Of the picture's brightness, for each pixel. It stands in for the noise, where there is next to none."""
_BLACK = 2
"""Grey levels. Darker pixels have had their noise cut off."""
_EVERY = 3


@dataclass(frozen=True, eq=False)
class EdgeImage:
    """Make them with `edge_images`."""

    lens: Lens
    """Of this part. It takes points in the world frame."""
    products: Array
    """Of the gradient at each pixel."""
    faint: float
    """The squared gradient of an edge that is half clear."""
    pixel: float
    """The width of one at the scene, in metres."""
    explained: NDArray[np.bool_] | None = None
    """Pixels whose edges a coarse search ignores."""

    @cached_property
    def eye(self) -> Array:
        """Where its rays start, in the world frame."""
        return self.lens.eye

    @cached_property
    def field(self) -> Array:
        """Edges for a coarse search: thinned, so that strong and weak ones count alike, and then blurred."""
        cv2 = require("cv2", "stereo")
        blur = max(SEARCH_BLUR / self.pixel, 1.0)
        width = 2 * math.ceil(2 * blur) + 1
        crests = ridges(self.products, self.faint)
        if self.explained is not None:
            crests[self.explained] = 0.0
        blurred = cv2.GaussianBlur(crests, (width, width), blur)
        blurred *= math.sqrt(2 * math.pi) * blur
        return np.asarray(np.clip(blurred, -1, 1, out=blurred))

    def without(self, places: Points) -> "EdgeImage":
        """The same, but that a coarse search feels no edge through some points in the world frame."""
        cv2 = require("cv2", "stereo")
        pixels = np.rint(self.lens.project(places)).astype(int)
        columns, rows = pixels[self.lens.contains(pixels)].T
        marked = np.zeros(self.products.shape[:2], np.uint8)
        marked[rows, columns] = 1
        width = 2 * round(_EXPLAINED / self.pixel) + 1
        return replace(self, explained=cv2.dilate(marked, np.ones((width, width), np.uint8)).astype(bool))


def edge_images(pictures: Sequence[Picture], world_from_camera: Pose, around: Points, margin: float) -> list[EdgeImage]:
    """The part of each picture within a margin, in metres, of some points' box. Pictures that miss it are left out."""
    images = []
    for picture in pictures:
        lens = replace(picture.lens, lens_from_camera=picture.lens.lens_from_camera @ inverse(world_from_camera))
        depths = apply(lens.lens_from_camera, around)[:, 2]
        if depths.min() <= margin:
            continue
        pixels = lens.project(around)
        rim = margin * max(lens.focal) / depths.min()
        left, top = np.clip(np.floor(pixels.min(axis=0) - rim), 0, lens.size).astype(int).tolist()
        right, bottom = np.clip(np.ceil(pixels.max(axis=0) + rim), 0, lens.size).astype(int).tolist()
        if min(right - left, bottom - top) >= _SMALLEST:
            part = Picture(picture.pixels[top:bottom, left:right], lens.cropped(left, top, right - left, bottom - top))
            images.append(_edges_of(part, float(depths.mean())))
    return images


def _edges_of(picture: Picture, depth: float) -> EdgeImage:
    cv2 = require("cv2", "stereo")
    if (shrink := depth / max(picture.lens.focal) / _FINEST_PIXEL) < 1:
        picture = _shrunk(picture, shrink)
    smooth = cv2.GaussianBlur(picture.pixels.astype(np.float32), (5, 5), _SMOOTHING)
    products = gradient_products(smooth)
    return EdgeImage(picture.lens, products, _faint(smooth, products), depth / max(picture.lens.focal))


def _shrunk(picture: Picture, share: float) -> Picture:
    cv2 = require("cv2", "stereo")
    lens = picture.lens
    width, height = (max(_SMALLEST, round(length * share)) for length in lens.size)
    shares = np.divide((width, height), lens.size)
    fx, fy = shares * lens.focal
    cx, cy = shares * np.add(lens.principal, 0.5) - 0.5
    pixels = cv2.resize(picture.pixels, (width, height), interpolation=cv2.INTER_AREA)
    return Picture(pixels, replace(lens, size=(width, height), focal=(fx, fy), principal=(cx, cy)))


def _faint(smooth: Array, products: Array) -> float:
    """It follows the picture's own noise and brightness, so that a dim picture has the edges of a bright one."""
    some = (slice(1, -1, _EVERY), slice(1, -1, _EVERY))
    red, green, blue = np.moveaxis(smooth[some], -1, 0)
    brightness = np.maximum(np.maximum(red, green), blue)
    is_lit = brightness > _BLACK
    if not is_lit.any():
        return float(_BLACK**2)
    energies = (products[some][..., 0] + products[some][..., 2])[is_lit]
    noise = float(np.quantile(energies, _QUIET_SHARE))
    return _FAINT * noise + (_LEAST_GRADIENT * float(brightness[is_lit].mean())) ** 2
