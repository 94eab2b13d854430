# A RealSense D405, 0.2 m from the board. Its error is sized on a real scan: 2 mm at 0.45 m, so 0.4 mm here.

version: 2

camera:
  distance: 0.2
  noise: 0.0004
  pixel_size: 0.00031

sim:
  camera:
    focal_length: 650
    resolution: [1280, 720]
    noise: 0.00005
    smooth_error: 0.002
    smooth_at: 0.45
    smooth_pixels: 6
    baseline: 0.018
