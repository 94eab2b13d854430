"""The `Context` of the actions that a node serves."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

from dvrk_tasks_interfaces.msg import Transfer as TransferMessage

from dvrk_tasks.actions.context import Context
from dvrk_tasks.errors import ActionError
from dvrk_tasks.robot.devices import NoCamera
from dvrk_tasks.ros.actions.calls import RemoteWorld
from dvrk_tasks.ros.cameras.client import RosCamera
from dvrk_tasks.ros.cameras.stereo_client import RosStereo
from dvrk_tasks.ros.cameras.tracker import RosTracker
from dvrk_tasks.ros.convert import fill
from dvrk_tasks.ros.process import NodeSetup
from dvrk_tasks.ros.topics import reliable
from dvrk_tasks.tasks.pegs.transfer import Transfer


class _OnDemand:
    """Stands for a device, which is made when it is first used. A node that never looks then gets no images."""

    def __init__(self, make: Callable[[], object]) -> None:
        self._device = cache(make)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._device(), name)


def node_context(node: Any, setup: NodeSetup, *, looks: bool) -> Context:
    """A node that `looks` connects to the camera and the tracker at once."""
    cell = setup.robot.cell
    is_stereo = cell.camera.kind == "stereo"
    make_camera = NoCamera if is_stereo else partial(RosCamera, node, cell.ros.camera)
    stereo = RosStereo(node, cell.ros.stereo) if is_stereo else NoCamera()
    make_tracker = partial(RosTracker, node, cell)
    camera: Any = make_camera() if looks else _OnDemand(make_camera)
    tracker: Any = make_tracker() if looks else _OnDemand(make_tracker)
    scheduled = node.create_publisher(TransferMessage, "scheduled_transfers", reliable(20))

    def announce(announcement: object) -> None:
        """A transfer is the one announcement that has a message."""
        if isinstance(announcement, Transfer):
            scheduled.publish(fill(TransferMessage(), announcement))
        elif not setup.hardware:
            raise ActionError("bad_goal", "Over ROS 2 only a Transfer can be announced to a judge.")

    return Context(cell, RemoteWorld(node, cell), camera, tracker, setup.seed, setup.hardware, announce, stereo)
