"""The failure codes that belong to no task, grouped by where they come from. docs/codes.md is made from them."""

from collections.abc import Mapping

_TREE = {
    "failed": "A node failed and gave no code of its own, as a false condition does.",
    "unmatched": "A condition such as `FailedWith` said no. It never hides the failure that it was asked about.",
    "timeout": "A `Timeout` halted its child. A goal that passes its own deadline has `timed_out` instead.",
    "deadlock": "Every branch waits for another. The message says who waits for what.",
    "resumed": "The run takes over from one that was cut short, so the tree should take stock.",
    "bad_input": "A port read a key that was not written yet, or a value that it cannot take. In a loop, a parallel or "
    "a timer it stops the whole tree.",
    "bad_script": "A script could not be carried out, as when a key has no value. It stops the whole tree.",
    "crashed": "Python code raised an exception, or a trial's process died.",
    "forced": "Somebody made the leaf fail from the viewer, and typed no other code.",
    "too_few_arms": "The cell has fewer arms than the task needs.",
}

_PERCEPTION = {
    "no_image": "The camera gave no usable image in time.",
    "not_tracked": "The pose tracker has lost the body, or gave no fresh pose in the world frame.",
    "board_moved": "The board is no longer where the last look found it.",
    "hidden": "Something hides what the camera should see, or it is out of view.",
    "moving": "The arm must be at rest for this look.",
    "tool_not_seen": "The tool's painted marks are not near where they should be. Run `register`, or paint them.",
    "tool_moved": "The tool is no longer where earlier looks put it, as when the camera has been knocked.",
    "unsure": "The arm's error may be larger than the room for it, so the tool needs a look first.",
}

_PLANNING = {
    "unreachable": "The arm cannot take that pose within its joint limits.",
    "no_room": "At its goal, the arm would touch something or come too near it.",
    "no_path": "The planner found no clear way to the goal.",
    "no_grasp": "The body is fixed, or offers no grasp that an arm can use.",
    "not_located": "Where the body lies is not known yet.",
    "jaws_full": "The arm already holds something.",
    "jaws_empty": "The arm holds nothing, and this step needs it to.",
    "occupied": "Something already rests where the body should go.",
}

_REFUSED = {
    "collision": "The motion would touch something. As a run's cause, the referee saw a collision.",
    "not_surveyed": "The step needs a look first: space that nothing has looked at is not free.",
    "in_cannula": "The motion would draw the wrist into the cannula.",
    "over_limits": "The trajectory passes a limit of position, speed, acceleration or jerk.",
    "stale_plan": "The trajectory does not start where the arm is now. Plan it again.",
    "shared_grasp": "Two arms hold the same body, so neither may move.",
    "would_drop": "The body may not be let go there.",
    "nothing_to_grasp": "No known body is between the jaws.",
    "arm_busy": "The arm is still working on another goal.",
}

_WENT_WRONG = {
    "blocked": "Another arm is in the way, and is not going to leave.",
    "braked": "The arm was braked, because another stopped in its way or was moved there.",
    "missed_grasp": "The jaws closed on nothing.",
    "dropped": "An arm has lost what it held.",
}

_OPERATOR = {
    "arm_not_ready": "The arm is in FAULT, paused, clutched or powered off, or its tool was changed.",
    "tracking_error": "The arm did not follow its setpoints, as when it is jammed.",
    "unsupervised": "The node that runs the tree fell silent, so the arms were braked.",
    "shutdown": "The motion node is shutting down.",
    "unknown_grip": "The jaws are closed on something that is not known.",
}

_GOALS = {
    "bad_goal": "The goal makes no sense, as when it names an arm or a body that the cell does not have.",
    "no_server": "Nothing serves the action, or a service did not answer.",
    "rejected": "The server would not take the goal.",
    "no_answer": "The server is running, but its answer did not come.",
    "server_lost": "The server stopped or restarted during the goal.",
    "timed_out": "The goal did not end by its deadline.",
    "cancelled": "The goal or the task was cancelled from outside the tree.",
    "aborted": "A ROS 2 server gave the goal up, and named no code.",
    "bad_result": "A ROS 2 server's result makes no sense.",
}

_WHOLE_RUN = {
    "not_done": "The tree succeeded, but the task's judge says that the work is not done.",
    "limit_violation": "The tree succeeded, but the referee saw an arm pass a limit.",
    "time_limit": "The run passed `sim.time_limit`.",
    "interrupted": "The run was stopped by Ctrl-C or a signal.",
    "hung": "A campaign stopped the trial at its `--timeout`.",
    "bad_tree": "`RunTask` was given a tree or a recording that cannot be used.",
    "busy": "`RunTask` was called while another task was running.",
    "not_ready": "`RunTask` could not begin, because a node or an arm was not ready.",
}

CORE_CODES: Mapping[str, Mapping[str, str]] = {
    "The tree": _TREE,
    "Perception": _PERCEPTION,
    "Planning": _PLANNING,
    "Motion that was refused": _REFUSED,
    "Motion that went wrong": _WENT_WRONG,
    "The operator's stops, which end the task": _OPERATOR,
    "Goals and their transport": _GOALS,
    "A whole run's cause, which no node sees": _WHOLE_RUN,
}
"""Under each heading, the meaning of each code."""
