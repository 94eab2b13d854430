"""`dvrk-tasks perceive --image`, for the board, its pegs and their blocks."""

import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dvrk_tasks.cli.terminal import millimetres, print_json, show_findings
from dvrk_tasks.robot.lens import Picture
from dvrk_tasks.robot.transforms import to_rpy
from dvrk_tasks.tasks.pegs.images.overlay import draw_overlay
from dvrk_tasks.tasks.pegs.images.still import Located, PicturedPeg, examine_pictures, pixels_of
from dvrk_tasks.tasks.pegs.settings import PegCell


def perceive_pegs(cell: PegCell, pictures: Sequence[Picture], overlay: Path | None, as_json: bool) -> None:
    """In one picture, or in a pair. The overlay is drawn even if the board is not found."""
    found = examine_pictures(cell, pictures)
    if found.failure:
        print(f"error: {found.failure}", file=sys.stderr)
    if overlay:
        draw_overlay(overlay, cell, pictures, found)
    content = {
        "board": _body(found.board) if found.board else None,
        "pegs": [{"peg": number, **_peg(cell, pictures, peg)} for number, peg in enumerate(found.pegs)],
        "blocks": [{"peg": peg, **_body(block)} for peg, block in found.blocks],
        "failure": found.failure,
    }
    show_findings(content, print_json if as_json else _print)


def _body(body: Located) -> dict[str, Any]:
    return {
        "xyz": body.pose[:3, 3].tolist(),
        "rpy": to_rpy(body.pose),
        "position_deviation": body.position_deviation,
        "rotation_deviation": body.rotation_deviation,
        "rmse": body.rmse,
    }


def _peg(cell: PegCell, pictures: Sequence[Picture], peg: PicturedPeg) -> dict[str, Any]:
    return {
        "tip": peg.tip.tolist(),
        "state": peg.state,
        "reason": peg.reason,
        "pixels": [pixels_of(cell, picture.lens, peg.tip).tolist() for picture in pictures],
        "tip_seen": peg.is_seen,
        "position_deviation": peg.deviation,
    }


def _place(xyz: list[float], deviation: float) -> str:
    return f"{millimetres(xyz)} +- {1000 * deviation:.2f}"


def _pose(body: dict[str, Any]) -> str:
    turn = math.degrees(body["rpy"][2])
    doubt = math.degrees(body["rotation_deviation"])
    return f"{_place(body['xyz'], body['position_deviation'])}, turned {turn:.1f} degrees +- {doubt:.1f}"


def _print(content: dict[str, Any]) -> None:
    if content["board"]:
        print(f"board at {_pose(content['board'])}")
    for peg in content["pegs"]:
        place = _place(peg["tip"], peg["position_deviation"])
        pixels = " and ".join(f"({column:.0f}, {row:.0f})" for column, row in peg["pixels"])
        print(f"peg {peg['peg']:<3} tip at {place}, pixel {pixels}  {peg['state']}  {peg['reason']}".rstrip())
    for block in content["blocks"]:
        where = f"on peg {block['peg']}" if block["peg"] >= 0 else "loose"
        print(f"block {where:10} at {_pose(block)}")
