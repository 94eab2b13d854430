# A roomy kit in a world that is the robot's own model, but for its cables.
# Every cell of version 1 starts from these values, so none of them may change.

version: 1
limits: fast
scene: pegs
recovery: true

arms:
  PSM1:
    base: {xyz: [0.1, 0.0, 0.135], rpy: [0.0, 0.0, 3.14159265]}
  PSM2:
    base: {xyz: [-0.1, 0.0, 0.135], rpy: [0.0, 0.0, 3.14159265]}

# The layout is that of SurRoL's board; the pegs are those of Hwang et al.
board:
  pose: {xyz: [0.0, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  size: [0.154, 0.103, 0.022]
  peg_diameter: 0.00225
  peg_height: 0.023
  peg_rounding: 0.0
  frame: []
  blocks: 6
  pegs:
    - [-0.043, -0.02]
    - [-0.043, 0.0]
    - [-0.043, 0.02]
    - [-0.013, -0.02]
    - [-0.013, 0.0]
    - [-0.013, 0.02]
    - [0.007081, -0.0115]
    - [0.007081, 0.0115]
    - [0.027, 0.023]
    - [0.027, -0.023]
    - [0.046919, -0.0115]
    - [0.046919, 0.0115]

block:
  side: 0.0056
  corner: 0.009
  height: 0.015
  bore_diameter: 0.009
  edge_radius: 0.0
  mass: 0.0015

needle:
  radius: 0.012
  arc: 3.14159265
  wire_diameter: 0.001
  opening: 0.75
  standoff: 0.012
  slip_allowance: 0.5
  iterations: 3000
  workspace: {centre: [0.0, 0.0, 0.04], size: [0.07, 0.06, 0.04]}
  handoffs: [2, 3]
  start: null
  goal: null
  grasps: listed
  goal_grasp: null
  tracker: pose
  policy: null

endoscope: {lens: [0.0, 0.05, 0.095], back: [0.0, 0.15, 0.205], radius: 0.006}

obstacles: []

camera:
  distance: 0.5
  tilt: 0.87266463  # 50 degrees
  azimuth: 0.0
  noise: 0.0002
  pixel_size: 0.00018

sight:
  enabled: false

motion:
  timing: bang_bang
  send_velocities: false
  tip_error: 0.0003
  engagement: 0.006
  speed: 1.0
  clearance: {scene: 0.0003, arms: 0.001}
  tracking_error: 0.003
  arrival_error: 0.0009
  effort_share: 0.9
  lag: 0.1
  latency: 0.03
  patience: 4.0

jaws:
  closed: -0.1745  # -10 degrees
  light_squeeze: 0.15
  empty_below: 0.05

calibration:
  model: hysteresis
  folder: null
  samples: 800
  validation_samples: 100

fiducials: {preset: compact}

ros:
  arms: {PSM1: PSM1, PSM2: PSM2}
  camera: {cloud: points/xyzrgba, capture: capture, timeout: 10.0}
  needle: needle/pose

sim:
  cable: worn
  errors: {base: 0.0, camera: 0.0, camera_turn: 0.0, insertion: 0.0, joints: 0.0, block: 0.0, cables: 0.0}
  lag: 0.02
  jaw_stretch: 0.0
  grip: {tilt: 0.0, shift: 0.0}
  block_gap: 0.0005
  board_shift: 0.005
  board_turn: 0.08726646  # 5 degrees
  block_offset: 0.003
  needle_slip: 0.2
  tracker: {position_error: 0.0, rotation_error: 0.0, drawn: per_trial}
  faults:
    drop: 0.0
    missed_grasp: 0.0
    arm_fault: 0.0
    perch: 0.0
    nudge: 0.0
    blank_frame: 0.0
    late_frame: 0.0
    lost_tracker: 0.0
    jam: 0.0
    stall: 0.0
    clutch: 0.0
    transport: {late_acceptance: 0.0, rejection: 0.0, refused_cancel: 0.0, lost_result: 0.0, restart: 0.0}
  camera:  # A Zivid One+ S. Its noise is this project's choice.
    focal_length: 2765
    resolution: [1920, 1200]
    noise: 0.0001
    dropout: 0.02
    smooth_error: 0.0
    edge_outliers: 0.0
    baseline: 0.0
    tool_returns: 1.0
  latency: {survey: 0.6, look: 0.12, schedule: 0.1, plan: 0.03, refine: 0.3, handoffs: 0.3, search: 1.0, reading: 0.034, fit: 5.0, admit: 0.01}
  time_limit: 3600
