# The arms as Hwang et al. placed them for their inclined camera: PSM2 is almost above the board,
# and PSM1 leans in from the side. The world frame is PSM1's.
version: 2

arms:
  PSM1:
    base: {xyz: [0.0, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  PSM2:
    base: {xyz: [0.1216, 0.024, 0.0057], rpy: [0.0, 0.0, 0.31415927]}

board:
  pose: {xyz: [0.129, -0.001, -0.1292], rpy: [0.0, 0.0, 3.14159265]}
