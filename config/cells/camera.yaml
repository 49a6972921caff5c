# The default cell with a bare cable: one depth camera looks at it from 0.8 m, a little from above.
version: 1
cable: DLO1

arms:
  left:
    robot: fr3
    s: 0.0
    base: {position: [-0.78, 0, 0]}
    grip: {rpy_deg: [180, -45, 0]}
    home: [0, -0.18, 0, -1.98, 0, 1.8, 0.785]
    base_frame: LB
    grasp_frame: LEE
  right:
    robot: fr3
    s: 1.0
    base: {position: [0.78, 0, 0], rpy_deg: [0, 0, 180]}
    grip: {rpy_deg: [0, 135, 0]}
    home: [0, -0.18, 0, -1.98, 0, 1.8, 0.785]
    base_frame: RB
    grasp_frame: REE

cameras:
  front:
    pose: {position: [0, -0.75, 0.6], rpy_deg: [-110, 0, 0]}  # z forward, x right, y down

limits:
  table_height: 0.0
