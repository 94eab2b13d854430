"""The cell's `ros` section."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from dvrk_tasks.scene.settings import (
    Conflict,
    Seconds,
    Section,
    Size,
    within,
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


class StereoTopics(Section):
    """How the stereo camera is reached."""

    left: TopicName
    """An Image or a CompressedImage topic."""
    right: TopicName
    """The same for the right lens."""
    left_info: TopicName
    """The left lens's CameraInfo topic."""
    right_info: TopicName
    """The same for the right lens."""
    rectified: bool
    """Whether the images have been rectified already. The optical frame is then the rectified left one."""
    baseline: Size | None
    """How far the right lens is to the right of the left one. It is used only if the CameraInfo does not say."""
    delay: Annotated[float, Field(ge=0), within(5.0, "seconds")]
    """The longest from an exposure to its image's stamp; or to the image's arrival, if not `same_clock`."""
    same_clock: bool
    """Whether the images are stamped by the nodes' clock. If not, an image's arrival says when it was taken."""
    tolerance: Annotated[float, Field(ge=0), within(1.0, "seconds")]
    """The most by which the stamps of a pair may differ."""
    timeout: Seconds
    """For a pair to arrive."""

    @property
    def images(self) -> tuple[str, str]:
        """The left topic and the right."""
        return self.left, self.right

    @property
    def infos(self) -> tuple[str, str]:
        """The same, of their calibrations."""
        return self.left_info, self.right_info

    @model_validator(mode="after")
    def _are_two_cameras(self) -> "StereoTopics":
        if len({*self.images, *self.infos}) < len(self.images + self.infos):
            raise Conflict("the four topics must all differ", "left", "right", "left_info", "right_info")
        return self


class Ros(Section):
    """Names are in the nodes' namespace unless they start with /."""

    crtk: Literal["full", "minimal"]
    """`minimal` is for a simulator whose arms have only `measured_js` and `servo_jp`, and no operating state."""
    arms: dict[str, TopicName]
    """For an arm, what its topics start with, if that is not its name. Like all names here, it is in the nodes'
    namespace unless it starts with /."""
    camera: CameraTopics
    stereo: StereoTopics
