# The cell settings of needle_regrasp_learned.xml: the needle of Chiu et al., and the surgeon's preferred grasp.
version: 2
needle:
  radius: 0.0054
  wire_diameter: 0.0006
  handoffs: [1]
  grasps: spherical
  goal_grasp: {depth: 0.003, angle: 1.04719755}
