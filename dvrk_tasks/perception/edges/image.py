"""The edges in a part of one picture, seen from the world frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dvrk_tasks.arrays import Array, Points, Pose
from dvrk_tasks.extras import require
from dvrk_tasks.perception.edges.image_kernel import BRIGHTNESS, Faint, gradient_products, ridges
from dvrk_tasks.perception.edges.lens_kernel import packed
from dvrk_tasks.robot.lens import Lens, Picture
from dvrk_tasks.robot.transforms import apply, inverse

SEARCH_BLUR = 0.0004
"""Metres. A coarse search feels an edge from about so far away."""
_FINEST_PIXEL = 0.00015
"""Metres at the scene. Finer pictures are shrunk, since they show little more than the surfaces' texture."""
_SMOOTHING = 0.9
"""Pixels."""
_WINDOW = 5
_EXPLAINED = 0.0004
"""Metres from a known outline, within which an edge is taken to be its own."""
_SMALLEST = 8
_QUIET_SHARE = 0.35
"""At least this share of a picture is taken to be plain, and so to show only its noise."""
_FAINT = 6.0
"""An edge is half clear if its squared gradient is so many times the noise's."""
_LEAST_GRADIENT = 0.004
"""Of the picture's brightness, for each pixel. It stands in for the noise, where there is next to none."""
_LIT_SHARE = 0.8
"""The light's brightness is that which this share of the pixels do not reach."""
_BLACK = 2.0
_LEAST_DARK = 0.05
"""With a smaller share of dark pixels, their noise cannot be measured."""
_QUIETEST = 0.1
"""Of the noise in the light. Black can seem quieter than it is, since a sensor gives nothing below zero."""
_LEAST_WEIGHT = 0.3
_EVERY = 4
_SPARSE = 8


@dataclass(frozen=True, eq=False)
class EdgeImage:
    """Make them with `edge_images`."""

    lens: Lens
    """Of this part. It takes points in the world frame."""
    products: Array
    """Of the gradient at each pixel, with its brightness."""
    faint: Faint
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
    def packed_lens(self) -> Array:
        """For the kernels."""
        return packed(self.lens)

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
    smooth = cv2.GaussianBlur(picture.pixels.astype(np.float32), (_WINDOW, _WINDOW), _SMOOTHING)
    products = gradient_products(smooth, _colour_weights(smooth))
    return EdgeImage(picture.lens, products, _faint(products), depth / max(picture.lens.focal))


def _shrunk(picture: Picture, share: float) -> Picture:
    cv2 = require("cv2", "stereo")
    lens = picture.lens
    width, height = (max(_SMALLEST, round(length * share)) for length in lens.size)
    shares = np.divide((width, height), lens.size)
    fx, fy = shares * lens.focal
    cx, cy = shares * np.add(lens.principal, 0.5) - 0.5
    pixels = cv2.resize(picture.pixels, (width, height), interpolation=cv2.INTER_AREA)
    return Picture(pixels, replace(lens, size=(width, height), focal=(fx, fy), principal=(cx, cy)))


def _colour_weights(smooth: Array) -> Array:
    """A colour that hardly varies over the picture adds only its noise."""
    spreads = smooth[::_SPARSE, ::_SPARSE].reshape(-1, 3).std(axis=0).astype(float)
    return np.asarray(np.maximum(spreads / max(spreads.max(), 1e-9), _LEAST_WEIGHT))


def _faint(products: Array) -> Faint:
    """It follows the picture's own noise and brightness, so that a dim picture has the edges of a bright one."""
    some = products[1:-1:_EVERY, 1:-1:_EVERY]
    brightness = some[..., BRIGHTNESS].ravel()
    energies = (some[..., 0] + some[..., 2]).ravel()
    light = max(_ranked(brightness, _LIT_SHARE), _BLACK)
    floor = (_LEAST_GRADIENT * light) ** 2
    in_light = _FAINT * _ranked(energies[brightness >= min(light / 2, brightness.max())], _QUIET_SHARE) + floor
    is_dark = brightness < light / 4
    if is_dark.mean() < _LEAST_DARK:
        return in_light, in_light, light
    in_dark = _FAINT * _ranked(energies[is_dark], _QUIET_SHARE) + floor
    return min(max(in_dark, _QUIETEST * in_light), in_light), in_light, light


def _ranked(values: Array, share: float) -> float:
    """The value that a share of them lie below."""
    rank = int(share * len(values))
    return float(np.partition(values, rank)[rank])
