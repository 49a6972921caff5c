# Four places for the cable's midpoint, which starts at (0, 0, 0.23) in the plane y = 0.
version: 1
cell: default
plant: realistic
goals:
  # Out of the plane, to either side.
  - targets: [{s: 0.5, position: [0.05, 0.07, 0.26]}]
  - targets: [{s: 0.5, position: [-0.04, -0.06, 0.25]}]
  # The grippers may not go lower than they started, so the cable has to bend further.
  - targets: [{s: 0.5, position: [0.0, 0.0, 0.17]}]
    grasp_limits: &keep_height
      - {grasp: 0, box: {min: [-1, -1, 0.44], max: [1, 1, 1]}}
      - {grasp: 1, box: {min: [-1, -1, 0.44], max: [1, 1, 1]}}
  - targets: [{s: 0.5, position: [0.03, 0.06, 0.16]}]
    grasp_limits: *keep_height
