"""The committed motion of both arms, and the setpoints that it gives on one clock."""

from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from dvrk_tasks.arrays import Array, Joints
from dvrk_tasks.motion.trajectory import PERIOD, setpoint_at, velocity_at
from dvrk_tasks.robot.devices import Arm, ArmReading, same_setpoint
from dvrk_tasks.robot.model import JAW
from dvrk_tasks.scene.collision import LEVERS

LONGEST_STEP = 5.0
"""In periods. After a longer stall both arms take up their motion where it was, rather than jump ahead."""

_LEAD = 5.5
"""In periods. A servo that is sent a velocity aims ahead by its lag, and gets there if the next setpoint is late."""
_SHORTEST_STEP = 0.1
"""In periods. Two setpoints that are closer in time say nothing about a velocity."""
_ARRIVED = 0.0007
_MEMORY = 20
"""Setpoints that an arm may trail by: 0.2 s."""


class Track:
    """One arm's timeline. Sample `i` of `positions` belongs to tick `start + i`; the arm rests after the last."""

    def __init__(self, arm: Arm, *, send_velocities: bool) -> None:
        self.arm = arm
        self._send_velocities = send_velocities
        self.jaw_steady_for = _MEMORY
        """Steps since the jaw's setpoint last changed."""
        self.reading: ArmReading = arm.read()
        self.positions: Array = self.reading.setpoint[None]
        self.start = 0
        self.moving = False
        self._recent: deque[Joints] = deque([self.reading.setpoint], maxlen=_MEMORY)
        self._sent = deque([self.reading.setpoint if self.reading.sent is None else self.reading.sent], _MEMORY)
        self._phase = 0.0
        self._sent_phases = deque([self._phase], _MEMORY)

    @property
    def resting(self) -> Joints:
        resting: Joints = self.positions[-1]
        return resting

    def since(self, tick: int, count: int = 1) -> Array:
        """The samples from a tick to the end of the motion, and at least `count` of them."""
        end = max(self.start + len(self.positions), tick + count)
        return self.positions[np.clip(np.arange(tick, end) - self.start, 0, len(self.positions) - 1)]

    def commit(self, positions: Array, start: int) -> None:
        self.positions, self.start, self.moving = positions, start, True

    def abandon(self) -> None:
        """Drop the motion of an arm that no longer takes setpoints."""
        self.positions, self.moving = self._recent[-1][None], False

    def stream(self, phase: float, now: float) -> None:
        """Send the next setpoint. An idle arm gets none, and its controller's own setpoint is adopted."""
        self._phase = phase
        if self.moving:
            setpoint = setpoint_at(self.positions, phase - self.start)
            velocity = velocity_at(self.positions, phase - self.start)[:JAW] if self._send_velocities else None
            self.arm.servo(setpoint, now, velocity)
            self.moving = phase - self.start < len(self.positions) - 0.5
        elif self.reading.problem:
            self._recent.clear()  # So that whichever setpoint the controller comes back with is adopted.
            setpoint = self.resting
        else:
            setpoint = self.resting
            if self.reading.busy:
                self.arm.servo(setpoint, now, np.zeros(JAW) if self._send_velocities else None)
            # The controller reports a setpoint late, so only one that was not sent from here means a new place.
            if (
                not same_setpoint(self.reading.setpoint, setpoint)
                and _strays(self._recent, self.reading.setpoint).max() > 1e-6
            ):
                setpoint = self.reading.setpoint
                self.positions = setpoint[None]
        steady = bool(self._recent) and abs(self._recent[-1][JAW] - setpoint[JAW]) < 1e-9
        self.jaw_steady_for = self.jaw_steady_for + 1 if steady else 0
        self._recent.append(setpoint)
        if self.reading.sent is None:
            self._note_sent(setpoint)

    def read(self) -> None:
        self.reading = self.arm.read()
        if self.reading.sent is not None:
            self._note_sent(self.reading.sent)

    def _note_sent(self, setpoint: Joints) -> None:
        self._sent.append(setpoint)
        self._sent_phases.append(self._phase)

    @property
    def jaw_setpoint(self) -> float:
        """The last that was sent."""
        return float(self._recent[-1][JAW] if self._recent else self.resting[JAW])

    def has_arrived(self) -> bool:
        """Whether the encoders have caught up with the last setpoint."""
        encoders = self.reading.measured if self.reading.encoders is None else self.reading.encoders
        return float(np.abs(self.reading.measured - self.resting)[:JAW] @ LEVERS[:JAW]) < _ARRIVED or (
            not self.reading.busy and float(np.abs(encoders - self._sent[-1])[:JAW] @ LEVERS[:JAW]) < _ARRIVED
        )

    def tracking_error(self, enough: float) -> float:
        """Roughly how far the encoders put the tool from all its recent setpoints; or any bound below `enough`."""
        encoders = self.reading.measured if self.reading.encoders is None else self.reading.encoders
        expected = self._sent[-1 if self._send_velocities else max(-3, -len(self._sent))]
        near = float(np.abs(encoders - expected)[:JAW] @ LEVERS[:JAW])
        if near < enough:
            return near
        places = list(self._sent)
        if self._send_velocities and len(places) > 1:
            steps = np.maximum(np.diff(self._sent_phases), _SHORTEST_STEP)
            places.extend(np.array(places[1:]) + _LEAD * np.diff(places, axis=0) / steps[:, None])
        return float(_strays(places, encoders)[:JAW] @ LEVERS[:JAW])


def _strays(setpoints: Sequence[Joints], joints: Joints) -> Array:
    recent = np.array(setpoints)
    return np.asarray(np.maximum(0, np.maximum(recent.min(axis=0) - joints, joints - recent.max(axis=0))))


class Streamer:
    """Reads and commands all arms at each step. Its phase counts periods."""

    def __init__(self, arms: Mapping[str, Arm], *, send_velocities: bool) -> None:
        self.tracks = {name: Track(arm, send_velocities=send_velocities) for name, arm in arms.items()}
        self.phase = 0.0
        self._last_time: float | None = None

    @property
    def tick(self) -> int:
        """The sample nearest to the last setpoints."""
        return round(self.phase)

    def read(self) -> None:
        for track in self.tracks.values():
            track.read()

    def stream(self, now: float) -> None:
        if self._last_time is not None:
            self.phase += min(max(round((now - self._last_time) / PERIOD, 6), 0.0), LONGEST_STEP)
        self._last_time = now
        for track in self.tracks.values():
            track.stream(self.phase, now)
