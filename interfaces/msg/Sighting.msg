# What a look showed. It replaces what was believed about these pegs.
int32[] pegs
BlockEstimate[] blocks
BoardEstimate[<=1] board
geometry_msgs/Pose[<=1] needle
# Better estimates of grips that the arms still have.
Grip[] grips
# Whether it is a whole belief from before a restart. Only a motion node that knows nothing yet takes it.
bool remembered
# Arms whose jaws were seen to be empty.
string[] lost
# Bodies of any task. Each replaces what was believed under its name.
Body[] bodies
# The names of bodies that are no longer where they were believed to be.
string[] gone
# Each replaces what was believed of its arm.
Correction[] corrections
