"""A simulated stereo camera behind a driver's topics."""

import array
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from std_msgs.msg import Header

from dvrk_tasks.errors import ActionError
from dvrk_tasks.extras import require
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.robot.lens_matrices import LensMatrices, matrices_of
from dvrk_tasks.ros.topics import reliable, stamp_of
from dvrk_tasks.scene.cell import Cell
from dvrk_tasks.sim.faults import FaultyStereo

_FRAMES = ("camera_optical_frame", "camera_right_optical_frame")
_COMPRESSED = "/compressed"
_JPEG_QUALITY = 95
"""As `image_transport` has it."""
_REST_NS = 15 * 10**7
"""Between one pair and the next. It lets a reader that wanted only one leave, before another is begun."""


class _Shot(NamedTuple):
    side: int
    stamp: int
    image: Future[Any]


class ServedStereo:
    """It renders only while somebody listens, and on another thread. Topics that end in /compressed get JPEG."""

    def __init__(self, node: Any, cell: Cell, camera: FaultyStereo) -> None:
        topics = cell.ros.stereo
        self._camera = camera
        self._settings = cell.sim.stereo
        self._kinds = [CompressedImage if topic.endswith(_COMPRESSED) else Image for topic in topics.images]
        self._images = [
            node.create_publisher(*each, reliable()) for each in zip(self._kinds, topics.images, strict=True)
        ]
        self._infos = [node.create_publisher(CameraInfo, topic, reliable()) for topic in topics.infos]
        self._calibration = matrices_of(camera.lenses)
        self._worker = ThreadPoolExecutor(1)
        self._shots: deque[_Shot] = deque()
        self._next_pair = 0

    def step(self, now: int) -> None:
        """Note the time, in nanoseconds. Publish what is ready and due, or else begin a pair."""
        while self._shots and self._shots[0].image.done() and now >= self._shots[0].stamp:
            side, stamp, image = self._shots.popleft()
            if message := image.result():
                self._worker.submit(self._publish, side, stamp, message)
            self._next_pair = now + _REST_NS
        is_wanted = any(publisher.get_subscription_count() for publisher in self._images)
        if is_wanted and not self._shots and now >= self._next_pair:
            for side, develop in enumerate(self._camera.expose_pair()):
                stamp = now + round((self._settings.delay + side * self._settings.skew) * 1e9)
                self._shots.append(_Shot(side, stamp, self._worker.submit(self._message, side, develop)))

    def is_late(self, now: int) -> bool:
        """Whether a picture is due, and is still being rendered."""
        return any(now >= shot.stamp and not shot.image.done() for shot in self._shots)

    def close(self) -> None:
        """Finish the picture that is being made, and drop the other."""
        self._worker.shutdown(cancel_futures=True)

    def _message(self, side: int, develop: Callable[[], Picture]) -> Any:
        """None for a picture that a fault has lost."""
        try:
            pixels = develop().pixels
        except ActionError:
            return None
        if self._kinds[side] is Image:
            height, width, depth = pixels.shape
            content = array.array("B", pixels.tobytes())
            return Image(height=height, width=width, encoding="rgb8", step=width * depth, data=content)
        cv2 = require("cv2", "stereo")
        _, jpeg = cv2.imencode(".jpg", pixels[..., ::-1], (cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY))
        return CompressedImage(format="rgb8; jpeg compressed bgr8", data=array.array("B", jpeg.tobytes()))

    def _publish(self, side: int, stamp: int, image: Any) -> None:
        image.header = Header(stamp=stamp_of(stamp), frame_id=_FRAMES[side])
        self._infos[side].publish(camera_info_message(self._calibration[side], image.header))
        self._images[side].publish(image)


def camera_info_message(view: LensMatrices, header: Any) -> Any:
    """The inverse of `read_camera_info`."""
    return CameraInfo(
        header=header,
        width=view.size[0],
        height=view.size[1],
        distortion_model=view.model,
        d=view.distortion.tolist(),
        k=view.camera.ravel().tolist(),
        r=view.rectification.ravel().tolist(),
        p=view.projection.ravel().tolist(),
    )
