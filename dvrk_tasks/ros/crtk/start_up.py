"""Enabling and homing a dVRK arm, once."""

from typing import Any

from crtk_msgs.msg import StringStamped

from dvrk_tasks.ros.crtk.state import CrtkState
from dvrk_tasks.ros.topics import now_ns, reliable

_REPEAT_NS = 1_000_000_000
"""A command can be lost or overwritten, so one that shows no effect is sent again."""


class StartUp:
    """After the start, and in FAULT at any time, that is the operator's job."""

    def __init__(self, node: Any, prefix: str, state: CrtkState) -> None:
        self._node = node
        self._state = state
        self._commands = node.create_publisher(StringStamped, f"{prefix}/state_command", reliable())
        self._may_start = True
        self._asked = ("", 0)

    @property
    def is_homing(self) -> bool:
        """Whether an arm that is busy is so because we asked."""
        return bool(self._may_start and self._asked[0] and self._state.operating.state == "ENABLED")

    def step(self) -> None:
        """Send the command that is due, if any."""
        state = self._state
        if not (state.settled and self._may_start) or state.has_twin:
            return
        operating = state.operating
        if operating.state == "DISABLED" and not state.seen_enabled:
            self._ask("enable")
        elif operating.state != "ENABLED":
            self._may_start = False  # Someone or something has stopped it. It is not for us to start it again.
        elif not (operating.is_busy or state.seen_homed):
            self._ask("home")
        elif not operating.is_busy:
            self._may_start = False

    def _ask(self, word: str) -> None:
        now = now_ns(self._node)
        last_word, asked_at = self._asked
        is_due = word != last_word or now - asked_at > _REPEAT_NS
        if self._commands.get_subscription_count() and is_due:
            self._asked = (word, now)
            self._commands.publish(StringStamped(string=word))
