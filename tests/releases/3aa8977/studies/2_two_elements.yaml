version: 1
title: A clamped 0.5 m beam in two elements, with wrenches at the middle and the end
paper_says: Both poses reach their targets, with no steady error.
paper:
  pd_compensation: {mean_share: 0, worst_share: 0}

ideal_wrenches:
  # The viscosity is ours.
  cable: {length: 0.5, radius: 0.03, density: 1000, youngs_modulus: 1e6, poisson_ratio: 0.5, viscosity: 1e4}
  model: paper
  clamp: {position: [0, 0, 0]}
  grasps: [0.5, 1.0]
  chart: zyx
  laws: [pd_compensation]
  seconds: 4
  # With bending alone, an element that is straight or symmetric is singular. These keep clear of that.
  shapes:
    - curvature: [[0, 5, 0], [0, -8, 0], [0, -5, 0], [0, 7, 0], [0, 6, 0]]
    - curvature: [[0, 3, 4], [0, -6, -6], [0, -4, -4], [0, 5, 6], [0, 4, 6]]
    - curvature: [[0, 1, 7], [0, -2, -8], [0, -1, -5], [0, 3, 7], [0, 1, 7]]
    - curvature: [[0, 6, 3], [0, -7, -4], [0, -5, -2], [0, 7, 2], [0, 7, 3]]
    - curvature: [[0, 4, -3], [0, -7, 4], [0, -5, 2], [0, 6, -4], [0, 6, -3]]

criteria:
  - {figure: worst_error, at_most: 1e-5}
  - {figure: worst_angle, at_most: 1e-4}
