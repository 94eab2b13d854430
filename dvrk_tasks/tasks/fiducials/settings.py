"""What calibration adds to a cell."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field, model_validator

from dvrk_tasks.errors import ActionError
from dvrk_tasks.scene.bodies import Ball
from dvrk_tasks.scene.cell import Calibration, Cell
from dvrk_tasks.scene.settings import Conflict, Section, Share, within
from dvrk_tasks.tasks.fiducials.balls import PRESETS, why_unusable

NAME = "fiducials"

_Offset = Annotated[float, within(0.15, "metres")]


class Sampling(Calibration):
    """With how much is measured."""

    samples: Annotated[int, Field(ge=150, le=20_000)]
    """For each arm, to fit on."""

    validation_samples: Annotated[int, Field(ge=20, le=5000)]
    """For each arm, along a fresh path."""


class Sphere(Section):
    """One coloured sphere."""

    part: Literal["shaft", "jaws"]
    """What carries it."""
    xyz: tuple[_Offset, _Offset, _Offset]
    """Its centre. On the shaft it is `[0, 0, -d]`, for d behind the wrist's first axis. On the jaws it is from their
    hinge: x along that, and z towards their tips."""
    radius: Annotated[float, Field(ge=0.003), within(0.03, "metres")]
    """At least 3 mm."""
    colour: tuple[Share, Share, Share]
    """Roughly: red, green and blue, from 0 to 1. The exact colour is learnt."""

    @property
    def ball(self) -> Ball:
        """As the scene knows it."""
        return Ball("roll" if self.part == "shaft" else "jaws", np.array(self.xyz), self.radius, self.colour)


class FiducialSet(Section):
    """The spheres that each tool wears while it is calibrated."""

    overrules: ClassVar = {"spheres": ("preset",)}

    preset: Literal["hwang", "compact"]
    """The published set of Hwang et al., or a smaller one in six colours."""
    spheres: Annotated[tuple[Sphere, ...], Field(max_length=16)] | None
    """A set of your own, in place of the preset: two or more on the shaft, and three or more on the jaws."""
    grip_angle: Annotated[float, Field(ge=0.1), within(0.6, "radians")]
    """At which the cross's tab stops the jaws."""

    @cached_property
    def balls(self) -> tuple[Ball, ...]:
        """The set, in the order that files of samples have."""
        balls = PRESETS[self.preset] if self.spheres is None else [sphere.ball for sphere in self.spheres]
        return tuple(replace(ball, jaw=self.grip_angle) if ball.link == "jaws" else ball for ball in balls)

    @model_validator(mode="after")
    def _fixes_the_joints(self) -> "FiducialSet":
        if reason := why_unusable(self.balls):
            raise Conflict(reason, "spheres")
        return self


class FiducialCell(Cell):
    """A cell, as calibration sees it."""

    calibration: Sampling
    fiducials: FiducialSet

    @property
    def output_folder(self) -> Path:
        """Where samples and calibrations are saved."""
        return self.calibration.folder or Path("calibration")


def require_fiducials(cell: Cell) -> None:
    """For a goal. Raises ActionError if the arms do not wear them."""
    if not cell.has(NAME):
        raise ActionError("bad_goal", "Calibration needs scene=fiducials, in which the arms run uncorrected.")
