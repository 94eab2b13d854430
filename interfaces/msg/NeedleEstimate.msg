geometry_msgs/Pose world_from_needle
# The arm that took it last; empty if neither holds it.
string holder
geometry_msgs/Pose jaws_from_needle
bool secure
# From the depth camera: the fit's error, and the share of the arc that was seen. Otherwise both are 0.
float64 rmse
float64 coverage
