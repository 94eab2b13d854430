"""Turns motion goals into jobs of the motion server."""

from dvrk_tasks.actions import motion
from dvrk_tasks.motion.job import Job
from dvrk_tasks.motion.server import MotionServer


def start_job(server: MotionServer, goal: object) -> Job:
    match goal:
        case motion.MoveGoal(trajectory):
            return server.move(trajectory)
        case motion.PushBlockGoal(trajectory, peg):
            return server.push(trajectory, peg)
        case motion.MeasureJawsGoal(arm):
            return server.measure_jaws(arm)
        case motion.GraspGoal(arm):
            return server.grasp(arm)
        case motion.ReleaseGoal(arm):
            return server.release(arm)
    raise TypeError(f"not a motion goal: {goal!r}")


def job_feedback(job: Job) -> motion.MotionFeedback:
    return motion.MotionFeedback(job.pending is not None, job.seconds_left)


def job_result(server: MotionServer, job: Job) -> motion.MotionResult:
    """Of a job that has succeeded."""
    return motion.MotionResult(server.world().arm(job.arm).measured)
