# A block in an arm's jaws.
string arm
geometry_msgs/Pose jaws_from_block
# The angle at which the block stopped the jaws.
float64 jaw
# The angle from which they closed.
float64 opening
