"""From point clouds to the poses of the board and its blocks."""
