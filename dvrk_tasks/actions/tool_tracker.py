"""Looking at the tools, and putting what is seen into the belief."""

import math
from dataclasses import replace

import numpy as np

from dvrk_tasks.actions.context import Context
from dvrk_tasks.actions.images import Image, take_image
from dvrk_tasks.arrays import NO_CAPSULES, Array, Joints, Points
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.mark_finder import Patch
from dvrk_tasks.perception.mark_model import expected_marks, mark_middles
from dvrk_tasks.perception.tool_track import ToolTrack
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.model import JAW, ROLL
from dvrk_tasks.robot.transforms import apply, inverse
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.marks import FINGERS, RING
from dvrk_tasks.scene.tool import tool_capsules, tool_distance
from dvrk_tasks.scene.world import Correction, Sighting, World

_AT_REST = 0.0015
"""Metres between where the encoders put a tool and where it is to rest, within which it has arrived."""
_WRIST_AT_REST = 0.05
_LEAST_SEARCH = 0.007
"""Around each mark, once the tool is known. It still finds one after a knock of 5 mm."""
_MARK_RADII = (0.005, 0.003, 0.003)
_ENOUGH = 0.8
"""Of the passing error. A lasting error below this is not worth more looks."""
_MOST_LOOKS = 8
_USABLE = 0.0025
"""After so many looks, a task may go on with this much error, since it looks again before it touches anything."""
_PLAIN_VIEW = 0.35
"""Of a ring's side. With less in view, it may be missed."""


class ToolTracker:
    """It keeps a filter for each arm, from one goal to the next."""

    def __init__(self, context: Context) -> None:
        self._cell: Cell = context.cell
        self._keeper = context.keeper
        self._context = context
        self._tracks: dict[str, ToolTrack] = {}

    def start_afresh(self, arm: str) -> None:
        """The arm may have been homed again, or given another tool. Its correction is only a first guess now."""
        self._tracks.pop(arm, None)

    def take_image(self, arm: str, *also: Region) -> Image:
        """Of a resting arm's marks, and of any other regions. Raises ActionError."""
        cell = self._cell
        world = self._keeper.world()
        state = world.arm(arm)
        if tool_distance(cell.arms[arm], state.measured, state.resting) > _AT_REST:
            raise ActionError("moving", f"{arm} must be at rest for a look at its tool.")
        track = self._track(world, arm)
        search = _LEAST_SEARCH + 2 * track.lasting_error if track.has_looked_low else cell.sight.reach
        middles = self._middles(world, arm)
        regions = [Region(middle, search + radius) for middle, radius in zip(middles, _MARK_RADII, strict=True)]
        image = take_image(self._context, [*also, *regions])
        if not np.array_equal(image.world.arm(arm).resting, state.resting):
            raise ActionError("moving", f"{arm} moved while the image was being taken.")
        return image

    def update(self, arm: str, image: Image, *, approach: bool, may_have_moved: bool = False) -> Correction:
        """Correct the belief by an image. With `approach`, the wrist's passing error goes in too.

        Raises ActionError: "hidden", "tool_not_seen", or "tool_moved" unless it `may_have_moved`.
        """
        world = image.world
        cell = corrected(self._cell, world)
        track = self._track(world, arm)
        joints = _joints_of(world, arm)
        fit = track.fit(joints, self._own_patches(image, arm), _other_tools(cell, world, arm), image.second_eye)
        if fit is None:
            raise self._why_not_seen(image, arm)
        if fit.was_knocked and not may_have_moved:
            raise self._give_up(world, arm)
        track.accept(fit, joints)
        correction = track.correction
        if approach and fit.shows_a_finger:
            correction = replace(correction, passing=fit.passing[ROLL:], seen_at=joints[ROLL:JAW])
        self._keeper.observe(Sighting(corrections=(correction,)))
        if approach and not fit.shows_a_finger:
            raise ActionError("hidden", f"The marks on {arm}'s fingers are hidden.")
        return correction

    def doubt(self, arm: str) -> str:
        """Why a task may not begin with an arm that has been seen; empty if it may."""
        track = self._tracks[arm]
        if not track.has_seen_fingers:
            return f"The marks on {arm}'s two fingers have not been seen together. Check their paint, and the light."
        has_tried = track.filter.looks >= _MOST_LOOKS and track.correction.tip_error < _USABLE
        if has_tried or (track.has_looked_low and track.lasting_error < _ENOUGH * track.passing_error):
            return ""
        return f"{arm} needs more looks over the board. It may be {track.correction.tip_error * 1000:.1f} mm out."

    def _track(self, world: World, arm: str) -> ToolTrack:
        """A filter starts again if something else has changed the belief, as the tree `register` does."""
        world.arm(arm)
        believed = world.correction(arm) or Correction(arm, self._cell.arms[arm].base.matrix)
        track = self._tracks.get(arm)
        if track is None or not np.allclose(track.correction.world_from_base, believed.world_from_base, atol=1e-7):
            track = self._tracks[arm] = ToolTrack(self._cell, believed)
        return track

    def _middles(self, world: World, arm: str) -> Points:
        """Of an arm's marks, in the optical frame."""
        capsules = tool_capsules(corrected(self._cell, world).arms[arm], _joints_of(world, arm))
        return apply(inverse(self._cell.world_from_camera), mark_middles(capsules, self._cell.sight.spans)[0])

    def _own_patches(self, image: Image, arm: str) -> list[Patch]:
        """All tools have the same paints, so a patch is left to the tool that it is nearest to."""
        middles = {state.name: self._middles(image.world, state.name) for state in image.world.arms}

        def distance(patch: Patch, name: str) -> float:
            marks = [RING] if patch.mark == RING else list(FINGERS)
            return float(np.linalg.norm(middles[name][marks] - patch.centre, axis=1).min())

        reach = self._cell.sight.reach + _MARK_RADII[RING]
        patches = image.patches(self._cell)
        near = (patch for patch in patches if distance(patch, arm) < reach)
        return [patch for patch in near if all(distance(patch, arm) <= distance(patch, name) for name in middles)]

    def _why_not_seen(self, image: Image, arm: str) -> ActionError:
        ring = self._middles(image.world, arm)[RING]
        if not image.would_show(self._cell, ring, _MARK_RADII[RING]) or self._hides_its_ring(image.world, arm):
            return ActionError("hidden", f"{arm}'s marks are hidden, or out of the camera's view.")
        cause = f"No painted marks are within {self._cell.sight.reach * 1000:.0f} mm of where {arm}'s should be."
        advice = "If something has moved, run the tree `register`. If the tool has no marks, set sight.enabled=false."
        return ActionError("tool_not_seen", f"{cause} {advice}")

    def _hides_its_ring(self, world: World, arm: str) -> bool:
        """Whether the camera looks along the shaft, or another tool is in front. Tools give few points to show that."""
        cell = corrected(self._cell, world)
        others = _other_tools(cell, world, arm)
        marks = expected_marks(cell.arms[arm], _joints_of(world, arm), cell.sight.spans, cell.world_from_camera, others)
        side_view = 2 * cell.arms[arm].shape.shaft_radius * np.ptp(cell.sight.ring.span)
        return bool(marks.areas[RING] < _PLAIN_VIEW * side_view)

    def _give_up(self, world: World, arm: str) -> ActionError:
        """Most likely the camera has moved. Then the belief still fits together, so it is kept for drawing back."""
        if world.surveyed:
            self._keeper.observe(Sighting(world_from_board=world.world_from_board, board_rmse=math.inf))
        return ActionError("tool_moved", f"{arm}'s tool is not where earlier looks put it. Was the camera knocked?")


def _other_tools(cell: Cell, world: World, arm: str) -> Array:
    others = (tool_capsules(cell.arms[other.name], _joints_of(world, other.name)) for other in world.other_arms(arm))
    return np.vstack([NO_CAPSULES, *others])


def _joints_of(world: World, arm: str) -> Joints:
    """The next move starts from the setpoint, so a wrist's error is wanted from there."""
    state = world.arm(arm)
    at_rest = np.abs(state.resting - state.measured)[ROLL:JAW].max() < _WRIST_AT_REST
    joints = state.measured.copy()
    if at_rest:
        joints[ROLL:] = state.resting[ROLL:]
    if grip := world.grip(arm):
        joints[JAW] = grip.jaw
    return joints
