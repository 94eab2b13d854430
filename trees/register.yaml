# The cell settings of register.xml. In the simulator, the bases and the camera are 50 mm and 15 degrees out,
# and the board is up to that far.
version: 2
sight:
  enabled: true
sim:
  by_hand: true
  errors: {base: 0.05, base_turn: 0.262, camera: 0.05, camera_turn: 0.262}
  board_shift: 0.035
  board_turn: 0.262
