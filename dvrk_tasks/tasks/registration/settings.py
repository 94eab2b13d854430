"""What registration adds to a cell."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.scene.settings import Section

NAME = "registration"


class Registering(Section):
    """The settings of the tree `register`."""

    output: Annotated[str, Field(min_length=1)] = "registered.yaml"
    """The cell that it writes, from the working folder. If the name is taken, the new file gets a number."""


class RegistrationCell(Cell):
    """A cell, as registration sees it."""

    registration: Registering = Registering()

    @model_validator(mode="before")
    @classmethod
    def _joins_any_scene(cls, given: Any) -> Any:
        """A cell that has just been set up is registered with whatever stands on its board."""
        sim = given.get("sim") if isinstance(given, dict) else None
        if not (isinstance(sim, dict) and sim.get("by_hand")):
            return given
        scene = given.get("scene")
        names = scene if isinstance(scene, list) else [scene]
        if scene is None or NAME in str(scene).split("+"):
            return given
        return given | {"scene": [*names, NAME]}
