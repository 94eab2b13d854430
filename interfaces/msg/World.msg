# What the robot believes about its cell.
BoardEstimate board
bool surveyed
BlockEstimate[] blocks
Grip[] grips
ArmState[] arms
