"""The cell's `ros` section."""

from typing import Annotated, Literal

from pydantic import Field

from dvrk_tasks.scene.settings import (
    Seconds,
    Section,
)

TopicName = Annotated[str, Field(pattern=r"^/?[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*$")]


class CameraTopics(Section):
    """How the depth camera is reached."""

    cloud: TopicName
    """A PointCloud2 topic, in metres, in the optical frame."""
    capture: TopicName | None
    """The Trigger service that takes an image; none for a camera that streams."""
    timeout: Seconds
    """For an image to arrive."""


class Ros(Section):
    """Names are in the nodes' namespace unless they start with /."""

    crtk: Literal["full", "minimal"]
    """`minimal` is for a simulator whose arms have only `measured_js` and `servo_jp`, and no operating state."""
    arms: dict[str, TopicName]
    """For an arm, what its topics start with, if that is not its name. Like all names here, it is in the nodes'
    namespace unless it starts with /."""
    camera: CameraTopics
