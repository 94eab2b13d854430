# A transfer or a handoff, and how things stand after it.
string arm
# Empty for a transfer.
string giver
geometry_msgs/Pose jaws_from_needle
geometry_msgs/Pose world_from_needle
float64[7] joints
# As planned: the carry, or the taker's approach.
trajectory_msgs/JointTrajectory motion
trajectory_msgs/JointTrajectory[<=1] retreat
