# Where the camera has found an arm to be.
string arm
# In place of the cell's. It takes up the camera's own error too.
geometry_msgs/Pose world_from_base
# How far the tips may still be out over the board, as a root mean square.
float64 tip_error
# Six, added to the joints.
float64[] offsets
# Four: added to the wrist's pitch for each radian of its pitch and its yaw, and then the same for its yaw.
float64[] gains
# Three, added to the roll and the wrist until they turn away from `seen_at`.
float64[] passing
float64[] seen_at
