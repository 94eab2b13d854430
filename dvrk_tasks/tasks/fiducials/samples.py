"""The samples of a collection, kept in a CSV file that grows by a line for each."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from dvrk_tasks.arrays import Array
from dvrk_tasks.calibration.joint_columns import joint_columns
from dvrk_tasks.errors import ActionError, InputError
from dvrk_tasks.files.columns import LENGTH, Column
from dvrk_tasks.files.csv import MOST_BYTES, CsvFile
from dvrk_tasks.files.output import write_atomically
from dvrk_tasks.files.text import read_text
from dvrk_tasks.robot.model import JAW

_FARTHEST = 5.0
"""In metres from the world's origin. No cell is so large."""
_log = logging.getLogger(__name__)


def _columns(spheres: int) -> tuple[Column, ...]:
    unit = replace(LENGTH, largest=_FARTHEST)
    names = (f"sphere{index}_{axis}" for index in range(spheres) for axis in "xyz")
    return *joint_columns("commanded"), *(Column((name,), unit, may_be_empty=True) for name in names)


def _header(columns: Sequence[Column]) -> str:
    return ",".join(column.names[0] for column in columns)


def _read(path: Path, title: str, columns: Sequence[Column]) -> list[Array]:
    """The rows of a file with this title. Raises InputError."""
    first, _, rest = read_text(path, MOST_BYTES).partition("\n")
    if first.strip('",; \t') != title:
        raise InputError("is from another set-up, or its first line was changed.", path, 1)
    whole, _, cut = rest.rpartition("\n")
    rows = []
    if whole.strip() != _header(columns):
        table = CsvFile(path, columns, f"\n{whole}").by_name()
        for column, largest in zip(columns, np.abs(np.nan_to_num(table)).max(axis=0), strict=True):
            if cause := column.wrong_unit(largest):
                raise InputError(cause, path)
        rows = list(table)
    if cut.strip():
        _log.warning("The last line of %s has no end and may be cut short, so that sample is taken again.", path)
    return rows


def _as_line(row: Array) -> str:
    return ",".join("" if math.isnan(value) else repr(value) for value in row.tolist())


class Samples:
    """Commands, and sphere centres in the world frame; a hidden sphere's are empty.

    A file that an interrupted collection left is carried on, if its first line says that it is of the same set-up.
    """

    def __init__(self, path: Path, setup: str, spheres: int = 6) -> None:
        self._spheres = spheres
        columns = _columns(spheres)
        self.path = path
        title = f"# dvrk_tasks samples 1; {setup}"
        try:
            self._rows = _read(path, title, columns) if path.exists() else []
        except InputError as error:
            raise ActionError("other_samples", f"{error} Move the file away to start afresh.") from None
        write_atomically(path, "\n".join([title, _header(columns), *map(_as_line, self._rows)]) + "\n", updating=True)

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, command: Array, centres: Array) -> None:
        """Keep six commanded joints with their K x 3 centres, and append them to the file at once."""
        row = np.append(command, centres)
        self._rows.append(row)
        with self.path.open("a", encoding="utf-8") as file:
            file.write(_as_line(row) + "\n")

    def arrays(self) -> tuple[Array, Array]:
        """N x 6 commands and N x K x 3 centres."""
        table = np.array(self._rows).reshape(-1, JAW + 3 * self._spheres)
        return table[:, :JAW].copy(), table[:, JAW:].reshape(-1, self._spheres, 3)
