"""A stereo camera that streams two images, each with its CameraInfo."""

import time
from collections.abc import Sequence
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.devices import Region
from dvrk_tasks.robot.lens import Lens, Picture
from dvrk_tasks.robot.lens_matrices import BadCalibration, NoBaseline, lenses_from
from dvrk_tasks.ros.cameras.images import read_camera_info, read_image
from dvrk_tasks.ros.cameras.pairing import Pairing
from dvrk_tasks.ros.topics import Inbox, nanoseconds, now_ns
from dvrk_tasks.scene.ros_settings import StereoTopics

_POLL = 0.002
_SEEK = 0.05
_QUEUE = 4
_IMAGES = {"sensor_msgs/msg/Image": Image, "sensor_msgs/msg/CompressedImage": CompressedImage}
_CALIBRATIONS = {"sensor_msgs/msg/CameraInfo": CameraInfo}


class RosStereo:
    """A `StereoCamera`. It subscribes to the images only while it wants a pair, so they cost nothing in between."""

    def __init__(self, node: Any, settings: StereoTopics) -> None:
        self._node = node
        self._settings = settings
        self._topics: list[str] = [node.resolve_topic_name(topic) for topic in settings.images]
        self._info_topics: list[str] = [node.resolve_topic_name(topic) for topic in settings.infos]
        self._info_inboxes: list[Inbox] = []
        self._infos: list[Any] = [None, None]
        self.skew = 0.0
        """Seconds between the last pair's stamps."""

    def capture_pair(self, regions: Sequence[Region] = ()) -> tuple[Picture, Picture]:
        """See `StereoCamera`."""
        deadline = time.monotonic() + self._settings.timeout
        pairing: Pairing[Any] = Pairing(self._settings, now_ns(self._node))
        for topic in self._info_topics[len(self._info_inboxes) :]:
            self._info_inboxes.append(self._subscribe(topic, _CALIBRATIONS, deadline))
        messages = self._await_pair(pairing, deadline)
        self.skew = abs(nanoseconds(messages[0].header.stamp) - nanoseconds(messages[1].header.stamp)) / 1e9
        lenses = self._lenses(deadline)
        left, right = (self._picture(side, messages[side], lenses[side], regions) for side in range(len(lenses)))
        return left, right

    def _await_pair(self, pairing: Pairing[Any], deadline: float) -> tuple[Any, Any]:
        inboxes: list[Inbox] = []
        try:
            for topic in self._topics:
                inboxes.append(self._subscribe(topic, _IMAGES, deadline))
            while time.monotonic() < deadline:
                for side, inbox in enumerate(inboxes):
                    for message in inbox.take():
                        pairing.add(side, message, nanoseconds(message.header.stamp), now_ns(self._node))
                if pair := pairing.pair():
                    return pair
                time.sleep(_POLL)
        finally:
            for inbox in inboxes:
                self._node.destroy_subscription(inbox.subscription)
        cause = f"No pair of images came within {self._settings.timeout:g} s."
        raise ActionError("no_image", f"{cause} {pairing.why_none(self._topics)}")

    def _subscribe(self, topic: str, kinds: dict[str, type], deadline: float) -> Inbox:
        """With the driver's own type of message and quality of service."""
        while not (publishers := self._node.get_publishers_info_by_topic(topic)):
            if time.monotonic() > deadline:
                raise ActionError("no_image", f"Nothing publishes {topic}. Start the camera, or set ros.stereo.")
            time.sleep(_SEEK)
        kind = publishers[0].topic_type
        if kind not in kinds:
            raise ActionError("no_image", f"{topic} carries {kind}, not {' or '.join(kinds)}. Check ros.stereo.")
        offers = [publisher.qos_profile for publisher in publishers]
        qos = QoSProfile(depth=_QUEUE)
        if any(offer.reliability == ReliabilityPolicy.BEST_EFFORT for offer in offers):
            qos.reliability = ReliabilityPolicy.BEST_EFFORT
        if kinds is _CALIBRATIONS and all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers):
            qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
        return Inbox(self._node, kinds[kind], topic, qos)

    def _lenses(self, deadline: float) -> tuple[Lens, ...]:
        """From the newest calibration that has come."""
        for side, inbox in enumerate(self._info_inboxes):
            while (newest := [self._infos[side], *inbox.take()][-1]) is None:
                if time.monotonic() > deadline:
                    raise ActionError("no_image", f"Images come, but nothing on {inbox.topic}. Calibrate the camera.")
                time.sleep(_POLL)
            self._infos[side] = newest
        views = [read_camera_info(info) for info in self._infos]
        try:
            return lenses_from(views, self._settings.baseline, rectified=self._settings.rectified)
        except BadCalibration as error:
            remedy = " Calibrate the two as a pair, or set ros.stereo.baseline." * isinstance(error, NoBaseline)
            raise ActionError("no_image", f"{self._info_topics[error.view]} {error}.{remedy}") from None

    def _picture(self, side: int, message: Any, lens: Lens, regions: Sequence[Region]) -> Picture:
        pixels = read_image(message, self._topics[side])
        height, width, _ = pixels.shape
        if (width, height) != lens.size:
            sizes = f"{self._topics[side]} is {width} x {height}, but {self._info_topics[side]} is for"
            remedy = "Calibrate at the size that is streamed, with no binning or cropping."
            raise ActionError("no_image", f"{sizes} {lens.size[0]} x {lens.size[1]}. {remedy}")
        box = lens.box_around([(region.centre, region.radius) for region in regions])
        return Picture(pixels[box.slices].copy(), lens.cropped(*box))
