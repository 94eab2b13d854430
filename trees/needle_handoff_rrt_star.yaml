# The cell settings of needle_handoff_rrt_star.xml.
version: 2
needle:
  handoffs: [1]
obstacles:
  - {sphere: 0.008, pose: {xyz: [0.05, 0.015, 0.045]}}
  - {sphere: 0.008, pose: {xyz: [-0.05, -0.015, 0.045]}}
  - {sphere: 0.006, pose: {xyz: [0.0, 0.0, 0.02]}}
