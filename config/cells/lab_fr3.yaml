# A template for two FR3s under franka_ros2. Copy it, and measure every number in your own cell.
version: 1
cable: DLO1                  # a shipped name, or the file that `dlo identify` wrote

arms:
  left:
    robot: fr3
    s: 0.0                   # where it holds the cable, from 0 to 1
    base: {position: [-0.78, 0, 0]}            # in W, from `dlo calibrate`
    grip: {rpy_deg: [180, -45, 0]}             # the cable in the hand's TCP frame: x toward s = 1
    home: [0, -0.18, 0, -1.98, 0, 1.8, 0.785]  # rad; the posture that plans prefer
    base_frame: LB
    grasp_frame: LEE
    driver: {namespace: franka_left, prefix: left}
  right:
    robot: fr3
    s: 1.0
    base: {position: [0.78, 0, 0], rpy_deg: [0, 0, 180]}
    grip: {rpy_deg: [0, 135, 0]}
    home: [0, -0.18, 0, -1.98, 0, 1.8, 0.785]
    base_frame: RB
    grasp_frame: REE
    driver: {namespace: franka_right, prefix: right}

# Under the cameras' names for them. `offset` is along the y and z axes of the cross-section, in m.
markers:
  m1: {s: 0.15, offset: [0, 0.012]}
  m2: {s: 0.33, offset: [0, 0.012]}
  mid: {s: 0.5, offset: [0, 0.012]}
  m4: {s: 0.67, offset: [0, 0.012]}
  m5: {s: 0.85, offset: [0, 0.012]}

mocap:
  topic: markers               # in the cell's namespace, unless it starts with a slash
  pose: {position: [0, 0, 0]}  # the cameras' frame in W. With y up, add rpy_deg: [90, 0, 0]
  delay: 0.01                  # s, from `dlo calibrate`

limits:
  table_height: 0.0
  speed: 0.1                 # m/s, a third of the default, for the first goals
  force: 20                  # N at a grasp

reflex: {force: 40, moment: 35}  # the robots stop themselves here
