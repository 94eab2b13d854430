# The real kit under the camera of the ICRA 2026 competition, an OAK-D-SR, with no depth: only its two pictures.
# docs/stereo.md says why it stands here, and why it is no endoscope.
version: 2

camera:
  kind: stereo
  distance: 0.16
  aim: 0.02
  tilt: 0.6981317  # 40 degrees
  pixel_size: 0.00023

sim:
  camera: {focal_length: 763, resolution: [1280, 800], baseline: 0.02}
  latency: {look: 0.22}  # 150 ms to fit a pair, after the 70 ms that it takes to come.
