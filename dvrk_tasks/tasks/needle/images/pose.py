"""The needle's pose from a calibrated pair of pictures."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from dvrk_tasks.arrays import Array, Pose
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.tasks.needle.images.circle import ROWS, SIZE, Circle
from dvrk_tasks.tasks.needle.images.fitting import fitted
from dvrk_tasks.tasks.needle.images.matching import Lines
from dvrk_tasks.tasks.needle.images.search import rough_circles
from dvrk_tasks.tasks.needle.images.views import View, rectified
from dvrk_tasks.tasks.needle.images.whereabouts import RowError, Whereabouts
from dvrk_tasks.tasks.needle.images.wire import WireView
from dvrk_tasks.tasks.needle.shape import NeedleShape

_STATIONS = 72
"""Along the wire, at which its outlines are read."""
_MOST_TRIED = 2
"""Of the circles that the search gives."""
_GOOD_AGREEMENT = 0.88
"""A fit that so much of its wire bears out ends the search."""
_FULL_AGREEMENT = 0.92
_AMPLE_COVERAGE = 0.5
_DOUBT_BY_SHORTFALL = 0.6
"""Radians of doubt for the share of the wire by which a fit falls short of either."""
_DOUBT_EDGE_ON = 0.1
"""Radians about its axis. Edge-on, the wire's outlines hardly change as it turns, and an end is easily mistaken."""
_DOUBT_BY_ENDS = (0.5, 0.04, 0.0)
"""Radians about its axis, if none, one or both show. With none, only the guess says how it is turned."""
_ON_WIRE = 0.2
"""Of the wire's width, within which a reading bears the fit out."""
_LEAST_COVERAGE = 0.2
"""Of the arc, in either view."""
_LEAST_SHARE = 0.55
"""Of the part of the arc that should be in view."""
_ENDS_AGREE = 0.3
"""Of the wire's width: the most by which an end may miss the fit."""
_WRONG_SIZE = 0.06
_PLAIN_SHARE = 0.7
_PLAIN_FACING = 0.4
"""The cosine of the angle between the needle's axis and the line of sight. It is 0 edge-on."""
_CONVINCING = 0.45
"""With less coverage, and only one end, a fit is believed only near the guess."""
_FOR_THE_GUESS = 14
"""So many readings must speak against where the guess has the wire's ends."""
_LEAST_ROW_DEVIATION = 0.08
"""Pixels. It differs by this much from one part of the picture to another."""
_LEAST_DEVIATIONS = np.repeat([4e-5, 0.003], 3)
_MOST_DEVIATIONS = (0.0015, 0.12)
"""In metres and radians. A fit that its readings leave less certain is not given out."""


@dataclass(frozen=True, eq=False)
class PairFit:
    """Where a pair of pictures puts the needle, and how well they bear that out."""

    camera_from_needle: Pose
    """Up to a half turn that swaps its ends, which look alike."""
    covariance: Array
    """Of its centre's shift and of its turn, along the camera's axes. The calibration's own error is not in it."""
    rmse: float
    """Of the wire's middle from the fit, in metres across the line of sight."""
    coverage: float
    """The share of the arc that was seen, on average over the views."""
    rows: RowError
    """For the next look."""
    agreement: float
    """The share that was seen, of the part of the arc that should be in view."""

    @property
    def deviations(self) -> tuple[float, float]:
        """The standard deviations of shift and turn where they are largest, in metres and radians."""
        shift, turn = (np.linalg.norm(self.covariance[part, part], 2) for part in (slice(3), slice(3, 6)))
        return math.sqrt(shift), math.sqrt(turn)


def find_needle(shape: NeedleShape, pictures: Sequence[Picture], where: Whereabouts) -> PairFit:
    """Raises ActionError("not_tracked"), with the reason, if it cannot be made out."""
    views = rectified(pictures, where.region, shape.wire_radius)
    wires = [WireView(shape, view, where) for view in views]
    refusals = []
    fits = []
    for circle, known in _starts(shape, views, where):
        try:
            fits.append(_refined(shape, wires, known, circle))
        except ActionError as error:
            refusals.append(error)
            continue
        if fits[-1].agreement >= _GOOD_AGREEMENT:
            break
    if fits:
        return max(fits, key=lambda fit: fit.coverage * fit.agreement)
    raise refusals[0] if refusals else _refuse("no thin line in both views is an arc of its size")


def _starts(shape: NeedleShape, views: Sequence[View], where: Whereabouts) -> Iterator[tuple[Circle, Whereabouts]]:
    """The guess comes first, since it is mostly right and needs no search."""
    if where.guess is not None:
        yield Circle(where.guess, shape.radius), where
    lines = [Lines(view, where, shape.wire_radius) for view in views]
    yield from rough_circles(shape, lines, where)[:_MOST_TRIED]


def is_in_plain_view(shape: NeedleShape, pictures: Sequence[Picture], where: Whereabouts) -> bool:
    """Whether a needle that is where it is guessed to be could hardly be missed."""
    if where.guess is None:
        return False
    views = rectified(pictures, where.region, shape.wire_radius)
    points = Circle(where.guess, shape.radius).points(np.linspace(0, shape.arc, _STATIONS))
    shows = np.all([where.shows(view, points) for view in views], axis=0)
    return bool(shows.mean() > _PLAIN_SHARE and shows[0] and shows[-1] and _facing(where.guess) > _PLAIN_FACING)


def _facing(camera_from_needle: Pose) -> float:
    place = camera_from_needle[:3, 3]
    return float(abs(camera_from_needle[:3, 2] @ place) / np.linalg.norm(place))


def _refuse(why: str) -> ActionError:
    return ActionError("not_tracked", f"The needle cannot be made out: {why}.")


def _refined(shape: NeedleShape, wires: Sequence[WireView], where: Whereabouts, circle: Circle) -> PairFit:
    angles = (np.arange(_STATIONS) + 0.5) * shape.arc / _STATIONS
    circle, _ = fitted(circle, [wire.outlines(circle, angles)[0] for wire in wires], where, shaded=True)
    circle, is_turned = _turned_to_its_wire(shape, wires, circle, 0.0 if where.guess is None else _FOR_THE_GUESS)
    where = replace(where, guess=None) if is_turned else where
    for _ in range(2):
        outlines, in_view = zip(*(wire.outlines(circle, angles) for wire in wires), strict=True)
        ends = [found for wire in wires for end in (-1, 1) if (found := wire.end(circle, end))]
        circle, covariance = fitted(circle, [*outlines, *ends], where, shaded=True)

    pose = circle.camera_from_circle
    width = _width(wires[0], circle)
    misses = [each.misses(circle) for each in outlines]
    on_wire = [np.abs(each) < _ON_WIRE * width for each in misses]
    counts = np.array([each.sum() for each in on_wire])
    coverage = float(counts.mean() / _STATIONS)
    agreement = float(counts.sum() / max(np.sum(in_view), 1))
    sides = {each.end for each in ends if abs(each.misses(circle)[0]) < _ENDS_AGREE * width}
    if counts.min() < _LEAST_COVERAGE * _STATIONS:
        raise _refuse("too little of it shows")
    if not sides and where.guess is None:
        raise _refuse("neither of its ends shows")
    if agreement < _LEAST_SHARE:
        raise _refuse("much of it is missing where it should show")
    if len(sides) < 2 and coverage < _CONVINCING and where.guess is None:
        raise _refuse("the little that shows is not where it was expected")
    if abs(circle.slack[SIZE]) > _WRONG_SIZE:
        raise _refuse("what shows is of another size")
    if where.pinch and np.linalg.norm(circle.points(angles) - where.pinch.centre, axis=1).min() > where.pinch.radius:
        raise _refuse("what was found does not pass through the jaws")
    scatter = math.sqrt(np.mean(np.concatenate(misses)[np.concatenate(on_wire)] ** 2))
    rows = RowError(float(circle.slack[ROWS]), max(math.sqrt(covariance[6 + ROWS, 6 + ROWS]), _LEAST_ROW_DEVIATION))
    spread = covariance[:6, :6] + np.diag(_LEAST_DEVIATIONS**2)
    fit = PairFit(pose, spread, scatter * 2 * shape.wire_radius / width, coverage, rows, agreement)
    if np.greater(fit.deviations, _MOST_DEVIATIONS).any():
        raise _refuse("from this side its pose is too uncertain")
    return replace(fit, covariance=spread + _doubt(shape, fit, ends=len(sides)))


def _doubt(shape: NeedleShape, fit: PairFit, *, ends: int) -> Array:
    """The covariance of what least squares cannot know: that some readings may be of something else."""
    shortfall = max(_FULL_AGREEMENT - fit.agreement, _AMPLE_COVERAGE - fit.coverage, 0.0)
    turn = _DOUBT_BY_SHORTFALL * shortfall
    edge_on = _DOUBT_EDGE_ON * max(1 - _facing(fit.camera_from_needle) / _PLAIN_FACING, 0.0)
    spin = math.hypot(edge_on, _DOUBT_BY_ENDS[ends])
    shift = shape.radius * math.hypot(turn, edge_on / 2)
    axis = np.append(np.zeros(3), fit.camera_from_needle[:3, 2])
    return np.asarray(np.diag(np.repeat([shift, turn], 3) ** 2) + spin**2 * np.outer(axis, axis))


def _width(wire: WireView, circle: Circle) -> float:
    """In pixels."""
    return float(2 * wire.shape.wire_radius * wire.view.focal / wire.view.depths(circle.camera_from_circle[:3, 3]))


def _turned_to_its_wire(
    shape: NeedleShape, wires: Sequence[WireView], circle: Circle, reluctance: float
) -> tuple[Circle, bool]:
    """So that the arc has outlines wherever it is in view, and the rest of the circle has none; and whether it was."""
    count = round(_STATIONS * math.tau / shape.arc)
    angles = (np.arange(count) + 0.5) * math.tau / count
    votes = np.zeros(count)
    for wire in wires:
        readings, in_view = wire.outlines(circle, angles)
        on_wire = np.abs(readings.misses(circle)) < 1.5 * _ON_WIRE * _width(wire, circle)
        votes += 2.0 * np.isin(angles, readings.angles[on_wire]) - in_view
    turns = np.arange(count) * math.tau / count - shape.arc / 2
    sums = ndimage.uniform_filter1d(votes, _STATIONS, mode="wrap") * _STATIONS
    best = (sums + np.cos(turns)).argmax()  # Of equals, the least turn.
    if sums[best] - sums[np.cos(turns).argmax()] < reluctance:
        return circle, False
    return circle.turned(turns[best]), True
