"""Choosing one image from each of two streams."""

from collections import deque
from itertools import product
from typing import Generic, TypeVar

from dvrk_tasks.scene.ros_settings import StereoTopics

M = TypeVar("M")

_KEPT = 8
"""Of each stream's newest images. One stream may run this far ahead of the other."""


class Pairing(Generic[M]):
    """For one pair that is to be taken after the moment `asked`. Times are in nanoseconds."""

    def __init__(self, settings: StereoTopics, asked: int) -> None:
        self._settings = settings
        self._earliest = asked + round(settings.delay * 1e9)
        self._fresh: tuple[deque[tuple[int, M]], ...] = (deque(maxlen=_KEPT), deque(maxlen=_KEPT))
        self._heard = [False, False]

    def add(self, side: int, message: M, stamp: int, arrived: int) -> None:
        """An image is fresh if even the camera's delay leaves it after the moment. No stamp is later than arrival."""
        self._heard[side] = True
        if (min(stamp, arrived) if self._settings.same_clock else arrived) >= self._earliest:
            self._fresh[side].appendleft((stamp, message))

    def pair(self) -> tuple[M, M] | None:
        """The fresh two whose stamps are nearest, once those are within the tolerance."""
        if not all(self._fresh):
            return None
        gap, left, right = self._nearest()
        return (left, right) if gap <= self._settings.tolerance else None

    def why_none(self, topics: list[str]) -> str:
        """With the remedy."""
        for topic, heard, fresh in zip(topics, self._heard, self._fresh, strict=True):
            if not heard:
                return f"Nothing came on {topic}. Check that the camera runs."
            if not fresh:
                remedy = "If the camera's clock is not this computer's, set ros.stereo.same_clock=false."
                return f"The images on {topic} were all stamped before they were asked for. {remedy}"
        gap = f"The left and right images' stamps were at least {self._nearest()[0] * 1000:.0f} ms apart."
        return f"{gap} Synchronise the two cameras, or raise ros.stereo.tolerance."

    def _nearest(self) -> tuple[float, M, M]:
        """Of equally near ones, the newest."""
        pairs = ((abs(left[0] - right[0]) / 1e9, left[1], right[1]) for left, right in product(*self._fresh))
        return min(pairs, key=lambda pair: pair[0])
