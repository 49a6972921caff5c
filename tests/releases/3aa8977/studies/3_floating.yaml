version: 1
title: A floating 0.5 m beam, held at both ends
paper_says: Both poses reach their targets, with no steady error.
paper:
  pd_compensation: {mean_share: 0, worst_share: 0}

ideal_wrenches:
  # The viscosity is ours.
  cable: {length: 0.5, radius: 0.03, density: 1000, youngs_modulus: 1e6, poisson_ratio: 0.5, viscosity: 1e4}
  model: paper
  grasps: [0.0, 1.0]
  chart: zyx
  laws: [pd_compensation]
  seconds: 4
  # With bending alone, a straight or symmetric shape is singular. These keep clear of that.
  shapes:
    - {base: {rpy_deg: [0, 20, 0]}, curvature: [[0, 5, 0], [0, -6, 0], [0, -5, 0]]}
    - {base: {position: [0.03, 0.08, 0.05], rpy_deg: [15, 35, -10]}, curvature: [[0, 4, 2], [0, -7, -1], [0, -6, -2]]}
    - {base: {position: [-0.05, 0, 0.1], rpy_deg: [-20, 10, -25]}, curvature: [[0, 6, 3], [0, -5, -3], [0, -4, -1]]}
    - {base: {position: [0, -0.08, 0], rpy_deg: [10, 40, 15]}, curvature: [[0, 3, -2], [0, -7, 2], [0, -7, 3]]}
    - {base: {position: [0.05, 0, -0.05], rpy_deg: [30, 15, 0]}, curvature: [[0, 6, -1], [0, -6, 1], [0, -3, 0]]}

criteria:
  - {figure: worst_error, at_most: 1e-5}
  - {figure: worst_angle, at_most: 1e-4}
