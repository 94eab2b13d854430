# The default work cell: two PSMs on either side of a real peg kit, with a real lab's errors.
# Every other cell starts from these values. docs/cell.md explains each key.
# Units are metres, radians and seconds. Seen from the camera, x points right, y away and z up.
version: 2
limits: fast
scene: pegs
recovery: true

arms:
  PSM1:
    base: {xyz: [0.1, 0.0, 0.135], rpy: [0.0, 0.0, 3.14159265]}
  PSM2:
    base: {xyz: [-0.1, 0.0, 0.135], rpy: [0.0, 0.0, 3.14159265]}

# The kit of Hwang et al., from the dimensions of their drawings. The frame is estimated from a photograph.
board:
  pose: {xyz: [0.0, 0.0, 0.0], rpy: [0.0, 0.0, 0.0]}
  size: [0.1014, 0.063, 0.0135]
  frame:
    - {size: [0.122, 0.083], drop: 0.004}
    - {size: [0.158, 0.112], drop: 0.011}
  peg_diameter: 0.0041
  peg_height: 0.0235
  peg_rounding: 0.0008
  blocks: 6
  pegs:
    - [-0.0382, -0.01775]
    - [-0.0382, 0.0]
    - [-0.0382, 0.01775]
    - [-0.009, -0.01775]
    - [-0.009, 0.0]
    - [-0.009, 0.01775]
    - [0.0085, -0.01095]
    - [0.0085, 0.01095]
    - [0.02535, 0.02555]
    - [0.02535, -0.02555]
    - [0.0422, -0.01095]
    - [0.0422, 0.01095]

block:
  symmetry: 3
  side: 0.0056
  corner: 0.009
  outline: null
  bore_diameter: 0.009
  bore_outline:  # Round, but for a rib in the middle of each side.
    - [0.0, 0.0045]
    - [0.5236, 0.00449]
    - [0.6109, 0.00441]
    - [0.6981, 0.00418]
    - [0.7854, 0.00379]
    - [0.8727, 0.00356]
    - [0.9599, 0.00344]
    - [1.0472, 0.00341]
  height: 0.015
  edge_radius: 0.0005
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
  aim: goal
  relay: 20
  start: null
  goal: null
  grasps: listed
  goal_grasp: null
  tracker: pose
  tracker_delay: 0.0
  policy: null

endoscope: {lens: [0.0, 0.05, 0.095], back: [0.0, 0.15, 0.205], radius: 0.006}

obstacles: []

camera:
  kind: depth
  distance: 0.55
  aim: 0.0
  tilt: 0.64577182  # 37 degrees
  azimuth: 0.0
  noise: 0.0003
  pixel_size: 0.00022

sight:
  enabled: true
  ring: {colour: [0.1, 0.6, 0.2], span: [0.005, 0.008]}
  first_finger: {colour: [0.1, 0.25, 0.8], span: [0.0036, 0.0066]}
  second_finger: {colour: [0.85, 0.85, 0.1], span: [0.0036, 0.0066]}
  accuracy: 0.00035
  reach: 0.018

motion:
  timing: jerk_limited
  send_velocities: true
  tip_error: 0.0007
  engagement: 0.006
  speed: 1.0
  clearance: {scene: 0.0003, arms: 0.001}
  tracking_error: 0.003
  arrival_error: 0.0009
  effort_share: 0.9
  lag: 0.06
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

fiducials: {preset: hwang, spheres: null, grip_angle: 0.15}

ros:
  crtk: full
  arms: {}
  camera: {cloud: points/xyzrgba, capture: capture, timeout: 10.0}
  stereo:
    left: stereo/left/image_raw
    right: stereo/right/image_raw
    left_info: stereo/left/camera_info
    right_info: stereo/right/camera_info
    rectified: false
    baseline: null
    delay: 0.06
    same_clock: true
    tolerance: 0.02
    timeout: 10.0
  needle: needle/pose

sim:
  cable: worn
  errors: {base: 0.0003, camera: 0.0003, camera_turn: 0.0, insertion: 0.0, joints: 0.0, block: 0.0002, cables: 1.0}
  lag: 0.05
  joint_lags: [0.048, 0.05, 0.051, 0.015, 0.035, 0.028, 0.015]  # From logs of a real PSM; the jaw's from its gains.
  jaw_stretch: 0.7
  grip: {tilt: 0.07, shift: 0.0003}
  paint: {kit: [0.8, 0.27, 0.1], misplaced: 0.0002, hue: 0.15}
  block_gap: 0.0
  board_shift: 0.005
  board_turn: 0.08726646  # 5 degrees
  block_offset: 0.003
  needle_slip: 0.2
  tracker:
    position_error: 0.0
    rotation_error: 0.0
    drawn: per_trial
    frame: world
    occlusion: 0.0
    outliers: 0.0
    mirrored: 0.0
    delay: 0.0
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
    bump: 0.0
    transport: {late_acceptance: 0.0, rejection: 0.0, refused_cancel: 0.0, lost_result: 0.0, restart: 0.0}
  camera:  # A Zivid One+ S. Its errors are sized on real scans of these blocks.
    focal_length: 2765
    resolution: [1920, 1200]
    noise: 0.00002
    smooth_error: 0.0004
    smooth_at: 0.55
    smooth_pixels: 10
    edge_outliers: 0.7
    baseline: 0.13
    tool_returns: 0.1
    dropout: 0.02
  stereo:
    distortion: [-0.09, 0.03, 0.0004, -0.0003, 0.0]
    calibration: {focal: 0.002, principal: 1.0, distortion: 0.002, shift: 0.00003, turn: 0.0003}
    blur: [0.5, 1.1]
    noise: [1.5, 4.0]
    skew: 0.01
    delay: 0.06
    colours: {}
  latency: {survey: 0.6, look: 0.12, schedule: 0.1, plan: 0.03, refine: 0.3, handoffs: 0.3, search: 1.0, reading: 0.034, fit: 5.0, admit: 0.01}
  time_limit: 3600
