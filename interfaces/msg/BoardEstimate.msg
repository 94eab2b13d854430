geometry_msgs/Pose world_from_board
# The foot of each peg.
geometry_msgs/Point[] pegs
# Of the points that the fit used, from the model's surface.
float64 rmse
