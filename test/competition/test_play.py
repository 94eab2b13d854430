"""The tree `competition`, for a few seconds."""

import pytest

from dvrk_tasks import api
from dvrk_tasks.errors import InputError
from dvrk_tasks.running.setup import prepare

DEPTH = {"camera.kind": "depth", "sight.enabled": False}


def test_it_plays_until_time_is_up_and_finishes_the_block_in_hand_unscored():
    report = api.run("competition", cell="competition", settings=DEPTH | {"board.blocks": 1, "competition.seconds": 9})
    assert (report.failure, report.collisions) == (None, 0)
    assert report.counts["points"] == report.handovers == 1
    assert 9 < report.sim_seconds < 17


def test_no_block_returns_until_all_have_crossed():
    check = api.node("Sequence", api.node("SurveyBoard"), api.node("ConfirmAllMoved", direction="across"))
    report = api.run(check, cell="competition", settings=DEPTH)
    assert report.cause == "wrong_blocks"
    assert "Only 0 of the 3" in report.failure


def test_it_needs_the_pegs():
    with pytest.raises(InputError, match=r"scene=competition\+pegs"):
        prepare("competition", "competition", ["scene=competition"])
