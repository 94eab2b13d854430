"""Loading the kernels of peg transfer, before a server on a real clock needs them."""

from contextlib import suppress
from itertools import product

import numpy as np

from dvrk_tasks.actions.action import MOTION
from dvrk_tasks.actions.warm_up import any_world
from dvrk_tasks.errors import ActionError
from dvrk_tasks.perception.quality import Quality
from dvrk_tasks.robot.transforms import translation
from dvrk_tasks.scene.tool import tool_capsules
from dvrk_tasks.tasks.pegs.estimates import BlockEstimate
from dvrk_tasks.tasks.pegs.planning.grasps import IN_THE_AIR, ON_A_PEG, grasps
from dvrk_tasks.tasks.pegs.planning.push import push_depth
from dvrk_tasks.tasks.pegs.planning.withdraw import plan_withdraw
from dvrk_tasks.tasks.pegs.settings import PegCell
from dvrk_tasks.tasks.pegs.world import PegWorld


def warm_up(cell: PegCell, server: str) -> None:
    """What one server calls."""
    world = PegWorld.of(cell, any_world(cell))
    block = BlockEstimate(0, translation(world.board.pegs[0]), 0.0, 0.0)
    world = world.with_only([block])
    arm = world.arms[0]
    if server == MOTION:
        push_depth(cell, arm.name, arm.resting[None], block)
    elif server == "planning":
        for style, name in product((*ON_A_PEG, *IN_THE_AIR), cell.pair):
            grasps(cell.block.shape, style, cell.arms[name].shape)
        with suppress(ActionError):
            plan_withdraw(cell, world, arm.name, far=False)
    elif server == "perception" and cell.camera.kind == "stereo":
        from dvrk_tasks.tasks.pegs.images.warm_up import load_kernels

        load_kernels(cell)
    elif server == "perception":
        from dvrk_tasks.tasks.pegs.perception.block_fit import refine_block
        from dvrk_tasks.tasks.pegs.perception.pegs import peg_state

        points = world.board.pegs
        peg_state(cell, world.board, 0, points + 0.003, tool_capsules(cell.arms[arm.name], arm.resting))
        refine_block(cell.block.shape, Quality.of(cell), np.eye(4), np.ones(6), points, points, np.ones(3))
