from dvrk_tasks.running.setup import prepare
from dvrk_tasks.sim.simulator import Simulator
from dvrk_tasks.tasks.pegs.judge import PegJudge
from dvrk_tasks.tasks.pegs.transfer import Transfer


def test_a_block_that_still_rocks_on_its_peg_is_held_to_its_next_transfer(monkeypatch):
    truth = Simulator(prepare("peg_transfer_unilateral", None, ["board.blocks=1"]).cell, 0).truth
    (block,) = truth.loose
    judge = PegJudge(truth)

    def stand(peg, held=False):
        monkeypatch.setattr(truth, "support", lambda body: None if peg is None else f"peg{peg}")
        truth.held = {"PSM1": block} if held else {}
        judge.watch()

    stand(0)
    judge.hear(Transfer(source=0, target=7, picker="PSM1", placer="PSM1"))
    stand(None, held=True)
    stand(None)
    judge.hear(Transfer(source=7, target=4, picker="PSM1", placer="PSM1"))
    stand(7)
    assert judge.shortfalls() == ["the block from peg 7 has not reached peg 4"]
    stand(None, held=True)
    stand(4)
    assert judge.shortfalls() == []
    assert judge.counts()["transfers_done"] == judge.counts()["transfers_wanted"] == 2
