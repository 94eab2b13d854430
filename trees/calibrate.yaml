# The cell settings of calibrate.xml. These errors are what is left after calibration, so it must not learn them.
version: 2
sim:
  errors: {base: 0.0, camera: 0.0, camera_turn: 0.0, insertion: 0.0, joints: 0.0}
