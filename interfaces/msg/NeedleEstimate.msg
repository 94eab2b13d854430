geometry_msgs/Pose world_from_needle
# The arm that took it last; empty if neither holds it.
string holder
geometry_msgs/Pose jaws_from_needle
bool secure
