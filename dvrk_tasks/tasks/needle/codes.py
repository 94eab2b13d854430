"""The failure codes of the needle's tasks, with their meanings."""

CODES = {
    "no_needle": "The needle cannot be made out, or is not known to be there.",
    "insecure": "Nobody holds the needle, or the jaws have too little of it.",
    "wrong_grasp": "The needle is not held with the goal's grasp, or the tracker leaves too much doubt of it.",
    "off_course": "The needle is too far from where its plan has it.",
    "impossible_goal": "No arm can hold the needle as `needle.goal` asks.",
    "not_trained": "The regrasping policy was not trained for this needle or grasp, or cannot be loaded.",
    "policy_failed": "The regrasping policy found no way to the preferred grasp.",
}
