"""The cell's `ros` section."""

from typing import Annotated

from pydantic import Field

from dvrk_tasks.scene.settings import (
    Seconds,
    Section,
)

TopicName = Annotated[str, Field(pattern=r"^/?[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*$")]


class ArmTopics(Section):
    PSM1: TopicName
    """What the arm's topics start with. Like all names here, it is in the nodes' namespace unless it starts with /."""
    PSM2: TopicName

    def __getitem__(self, name: str) -> str:
        return {"PSM1": self.PSM1, "PSM2": self.PSM2}[name]


class CameraTopics(Section):
    cloud: TopicName
    """A PointCloud2 topic, in metres, in the optical frame."""
    capture: TopicName | None
    """The Trigger service that takes an image; none for a camera that streams."""
    timeout: Seconds
    """For an image to arrive."""


class Ros(Section):
    arms: ArmTopics
    camera: CameraTopics
    needle: TopicName
    """The tracker's PoseStamped topic, in the world frame."""
