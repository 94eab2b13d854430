# Below zero for a block that lies loose.
int32 peg
# Its turn about the bore is known only up to the block's symmetry.
geometry_msgs/Pose world_from_block
float64 rmse
# The share of the top face that was seen.
float64 coverage
