"""Driving the simulated cell without a tree."""

from dvrk_tasks.actions.motion import GraspGoal, MoveGoal
from dvrk_tasks.actions.perception import SurveyBoardGoal
from dvrk_tasks.actions.planning import PlanPickGoal
from dvrk_tasks.campaign.rig import Rig


def finish(rig, *handles):
    for _ in range(5000):
        if all(handle.state.ended for handle in handles):
            return
        rig.step()
    raise AssertionError("a goal did not end")


def do(rig, goal):
    handle = rig.client.send(goal)
    finish(rig, handle)
    if handle.error:
        raise handle.error
    return handle.result


def go(rig, planning_goal):
    do(rig, MoveGoal(do(rig, planning_goal).trajectory))


def surveyed(cell, seed=1):
    rig = Rig(cell, seed)
    do(rig, SurveyBoardGoal())
    return rig


def pick(rig, arm, peg):
    go(rig, PlanPickGoal(arm, peg))
    do(rig, GraspGoal(arm))
