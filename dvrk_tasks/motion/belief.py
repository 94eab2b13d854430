"""The motion server's belief about the scene."""

from dataclasses import replace

import numpy as np

from dvrk_tasks.motion.streamer import Streamer
from dvrk_tasks.robot.model import JAW, ROLL
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.corrected import corrected
from dvrk_tasks.scene.world import ArmState, Body, Grip, Sighting, World

_TURNED = 0.03
"""Radians. A real wrist's error is correlated over about twice as much travel."""


def nominal_world(cell: Cell) -> World:
    """What is believed before anything has been seen."""
    board = cell.board.pose.matrix
    fixed = tuple(Body(prop.name, prop.kind.name, board @ prop.board_from_body) for prop in cell.scenery.fixed)
    held = tuple(prop.grip for prop in cell.scenery.loose if prop.grip)
    world = World(board, bodies=fixed, grips=held)
    for task in cell.tasks:
        world = task.first_belief(cell, world)
    return world


class Belief:
    """What has been seen and grasped, joined with the arms' present state."""

    def __init__(self, cell: Cell, streamer: Streamer) -> None:
        self._streamer = streamer
        self._nominal = cell
        self.scene = nominal_world(cell)
        """Without the arms."""
        self.cell = cell
        """With the arms where the camera has found them."""
        self.changes = 0

    def world(self) -> World:
        """A snapshot, which any thread may keep."""
        arms = tuple(
            ArmState(name, track.reading.measured, track.resting, track.reading.problem)
            for name, track in self._streamer.tracks.items()
        )
        return replace(self.scene, arms=arms)

    def grip(self, arm: str) -> Grip | None:
        """What an arm is believed to hold."""
        return self.scene.grip(arm)

    def become(self, world: World) -> None:
        """Believe something else."""
        if world.corrections != self.scene.corrections:
            self.cell = corrected(self._nominal, world)
        self.scene = world
        self.changes += 1

    def note_motion(self, arm: str) -> None:
        """An arm's passing error is forgotten once its wrist has turned."""
        correction = self.scene.correction(arm)
        wrist = self._streamer.tracks[arm].resting[ROLL:JAW]
        if correction and np.abs(wrist - correction.seen_at).max() > _TURNED:
            self.forget_passing_error(arm)

    def forget_passing_error(self, arm: str) -> None:
        """It would only add to the error of a move that turns the wrist."""
        correction = self.scene.correction(arm)
        if correction and correction.passing.any():
            lasting = replace(correction, passing=np.zeros_like(correction.passing))
            self.become(self.scene.after(Sighting(corrections=(lasting,))))

    def set_grip(self, arm: str, grip: Grip) -> None:
        """Believe that an arm holds something."""
        self.become(self.scene.with_grip(arm, grip))

    def lose_grip(self, arm: str) -> None:
        """What an arm held is no longer in its jaws, although it did not let go."""
        self.become(self.scene.after(Sighting(lost=(arm,))))
