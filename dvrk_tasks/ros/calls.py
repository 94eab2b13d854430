"""Service calls that block, for worker threads."""

import threading
from typing import Any

from dvrk_tasks_interfaces.srv import GetWorld, Observe

from dvrk_tasks.errors import ActionError
from dvrk_tasks.ros.convert import fill, read
from dvrk_tasks.scene.world import Sighting, World


def call(client: Any, request: Any, timeout: float, code: str) -> Any:
    """Another thread must be spinning the node. Raises ActionError with this code if no answer comes."""
    if client.service_is_ready() or client.wait_for_service(timeout):
        answered, future = threading.Event(), client.call_async(request)
        future.add_done_callback(lambda _: answered.set())
        if answered.wait(timeout):
            return future.result()
        client.remove_pending_request(future)
    raise ActionError(code, f"The service {client.srv_name} did not answer within {timeout:g} s.")


class RemoteWorld:
    """A `WorldKeeper`: the motion node's belief."""

    _TIMEOUT = 3.0

    def __init__(self, node: Any) -> None:
        self._get, self._observe = node.create_client(GetWorld, "get_world"), node.create_client(Observe, "observe")

    def world(self) -> World:
        return read(call(self._get, GetWorld.Request(), self._TIMEOUT, "no_server").world, World)

    def observe(self, sighting: Sighting) -> None:
        request = Observe.Request()
        fill(request.sighting, sighting)
        call(self._observe, request, self._TIMEOUT, "no_server")
