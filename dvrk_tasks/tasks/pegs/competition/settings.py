"""The cell's `competition` section."""

from typing import Annotated

from pydantic import Field

from dvrk_tasks.scene.settings import Section, within

NAME = "competition"


class CompetitionSettings(Section):
    """The rules of the tree `competition`."""

    seconds: Annotated[float, Field(gt=0), within(3000, "seconds")] = 180.0
    """How long it is played."""
