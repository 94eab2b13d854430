"""`dvrk-tasks perceive --cloud`."""

import math
import sys
from pathlib import Path
from typing import Any

from dvrk_tasks.cli.terminal import millimetres, print_json, show_findings
from dvrk_tasks.errors import ActionError, InputError
from dvrk_tasks.perception.cloud_file import read_cloud
from dvrk_tasks.plots import check_plot_path
from dvrk_tasks.robot.transforms import apply, to_rpy
from dvrk_tasks.tasks.pegs.perception.diagnosis import measured_quality
from dvrk_tasks.tasks.pegs.perception.picture import draw_findings
from dvrk_tasks.tasks.pegs.perception.still import Findings, as_stated, examine
from dvrk_tasks.tasks.pegs.settings import PegCell


def perceive_cloud(settings: PegCell, cloud: Path, peg: int | None, picture: Path | None, as_json: bool) -> None:
    """With `peg`, the board is where the cell says, and only that peg's block is fitted."""
    if peg is not None and peg >= len(settings.board.pegs):
        raise InputError(f"there is no peg {peg}; they are numbered 0 to {len(settings.board.pegs) - 1}.", "--peg")
    points = apply(settings.world_from_camera, read_cloud(cloud))
    if picture:
        check_plot_path(picture)
    found = None
    failure = None
    try:
        found = examine(settings, points, peg)
    except ActionError as error:
        failure = str(error)
        print(f"error: {failure}", file=sys.stderr)
    if picture:
        draw_findings(picture, settings, points, found or as_stated(settings))
    quality = measured_quality(settings, points)
    camera = {"noise": _finite(quality.noise if peg is None else math.nan), "pixel_size": _finite(quality.pixel)}
    content = _as_json(settings, found) | {"camera": camera, "failure": failure}
    show_findings(content, print_json if as_json else _print)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _as_json(cell: PegCell, found: Findings | None) -> dict[str, Any]:
    if found is None:
        return {"board": None, "pegs": [], "blocks": []}
    board = found.board.world_from_board
    tips = found.board.pegs + cell.board.peg_height * board[:3, 2]
    return {
        "board": {"xyz": board[:3, 3].tolist(), "rpy": to_rpy(board)},
        "pegs": [
            {"peg": peg, "tip": tips[peg].tolist(), "state": finding.state, "reason": finding.reason}
            for peg, finding in enumerate(found.pegs)
        ],
        "blocks": [
            {
                "peg": block.peg,
                "xyz": block.world_from_block[:3, 3].tolist(),
                "rpy": to_rpy(block.world_from_block),
                "rmse": block.rmse,
            }
            for block in found.blocks
        ],
    }


def _print(content: dict[str, Any]) -> None:
    for peg in content["pegs"]:
        if peg["state"] != "unchecked":
            print(f"peg {peg['peg']:<3} tip at {millimetres(peg['tip'])}  {peg['state']}  {peg['reason']}".rstrip())
    for block in content["blocks"]:
        where = f"on peg {block['peg']}" if block["peg"] >= 0 else "loose"
        turn = math.degrees(block["rpy"][2])
        place = millimetres(block["xyz"])
        print(f"block {where:10} at {place}, turned {turn:.1f} degrees, {block['rmse'] * 1000:.2f} mm RMS")
    for key, value in content["camera"].items():
        if value is not None:
            print(f"camera.{key} measures {value:.5f}")
