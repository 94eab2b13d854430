# A block or the needle in an arm's jaws.
string arm
geometry_msgs/Pose jaws_from_object
# The angle at which it stopped the jaws.
float64 jaw
# The angle from which they closed.
float64 opening
