# What the robot believes about its cell.
BoardEstimate board
bool surveyed
BlockEstimate[] blocks
Grip[] grips
ArmState[] arms
# Where it was last seen. It counts only while no arm holds it.
geometry_msgs/Pose[<=1] needle
# The stop that keeps the arms still until a new task starts; empty if there is none.
string stop_code
string stop_message
# Every body that is known. The pegs, blocks and needle above repeat some of these.
Body[] bodies
# One for each arm that the camera has seen.
Correction[] corrections
