# The peg transfer competition of ICRA 2026: 18 posts, three blocks, and a wall between the two sides.
# Board, wall and camera have the sizes and places of the organisers' simulation. docs/competition.md has the sources.
version: 2

# The organisers give no bases. These stand behind the wall's open end, so that each tool can reach round it.
arms:
  PSM1:
    base: {xyz: [0.1, 0.06, 0.14], rpy: [0.0, 0.0, 3.14159265]}
  PSM2:
    base: {xyz: [-0.1, 0.06, 0.14], rpy: [0.0, 0.0, 3.14159265]}

board:
  size: [0.2, 0.1, 0.015]
  frame: []
  peg_diameter: 0.0036
  peg_height: 0.022
  blocks: 3
  pegs:  # The left side first. Blocks start on the three posts that are farthest from the wall.
    - [-0.08, -0.03]
    - [-0.08, 0.0]
    - [-0.08, 0.03]
    - [-0.06, -0.03]
    - [-0.06, 0.0]
    - [-0.06, 0.03]
    - [-0.04, -0.03]
    - [-0.04, 0.0]
    - [-0.04, 0.03]
    - [0.04, -0.03]
    - [0.04, 0.0]
    - [0.04, 0.03]
    - [0.06, -0.03]
    - [0.06, 0.0]
    - [0.06, 0.03]
    - [0.08, -0.03]
    - [0.08, 0.0]
    - [0.08, 0.03]

obstacles:  # The wall. It leaves 20 mm open, at the edge far from the camera.
  - {pose: {xyz: [0.0, -0.01, 0.05]}, box: [0.004, 0.08, 0.1]}

# The middle of the pair is 123 mm in front of the board's centre and 181 mm above it, tilted by 40 degrees.
camera:
  kind: stereo
  pose: {xyz: [-0.01, -0.123, 0.181], rpy: [-2.44346095, 0.0, 0.0]}
  noise: 0.0004
  pixel_size: 0.00029

sight:  # In hues that no block has.
  ring: {colour: [0.15, 0.6, 0.1]}
  first_finger: {colour: [0.1, 0.75, 0.75]}
  second_finger: {colour: [0.8, 0.15, 0.8]}

sim:
  latency: {look: 0.22}  # 150 ms to fit a pair, after the 70 ms that it takes to come.
  stereo:
    colours:
      block0: [0.85, 0.15, 0.12]
      block1: [0.15, 0.25, 0.85]
      block2: [0.9, 0.75, 0.15]
      peg: [0.8, 0.8, 0.8]
      board: [0.27, 0.27, 0.27]
      obstacles: [0.27, 0.27, 0.27]
  camera:
    focal_length: 763
    resolution: [1280, 800]
    noise: 0.00005
    smooth_error: 0.002
    smooth_at: 0.45
    smooth_pixels: 6
    baseline: 0.02
