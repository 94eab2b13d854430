"""The parts of the way to a grasp that a plan may cover."""

WHOLE = "whole"
BLIND = "blind"
"""The whole way, but only if the arm's error fits into the grasp's room."""
HOVER = "hover"
"""To just above the grasp, for a look at the tool."""
DOWN = "down"
"""From there, with the wrist still."""
STAGES = (WHOLE, BLIND, HOVER, DOWN)

DESCRIPTION = (
    "`blind` fails as `unsure` if the arm's error may not fit. Then `hover` stops above the grasp, for LocateTool, "
    "and `down` keeps the wrist still, or fails as `askew`."
)
