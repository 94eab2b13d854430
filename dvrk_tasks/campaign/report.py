"""What a run reports, as it goes and at its end."""

from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Progress:
    sim_seconds: float
    done: int
    wanted: int
    """Transfers of the full task: every block across and back."""
    activity: str


@dataclass(frozen=True)
class RunReport:
    """`success` needs both the tree and the referee to say so."""

    success: bool
    seed: int
    sim_seconds: float
    wall_seconds: float
    collisions: int
    limit_violations: int
    retries: int
    transfers_done: int
    transfers_wanted: int
    """Those that the tree scheduled."""
    seconds_per_transfer: float | None
    """The whole run's simulated time, surveys included, over the transfers done."""
    interrupted: bool
    failure: str | None
    incidents: tuple[str, ...]
    handovers: int = 0

    def as_json(self) -> dict[str, object]:
        return asdict(self)
