# A template for two Pandas under multipanda_ros2's dual_franka.launch.py, started with
# arm_id_1:=left arm_id_2:=right. lab_fr3.yaml explains the other keys.
#
# Add left_effort_controller and right_effort_controller to the driver's dual_controllers.yaml,
# each like effort_controller in config/ros2_control/controllers.yaml, with the joints below.
version: 1
cable: DLO1

arms:
  left:
    robot: panda
    s: 0.0
    base: {position: [-0.78, 0, 0]}
    grip: {rpy_deg: [180, -45, 0]}
    home: [0, -0.18, 0, -1.98, 0, 1.8, 0.785]
    base_frame: LB
    grasp_frame: LEE
    driver:
      namespace: ""
      joints: [left_joint1, left_joint2, left_joint3, left_joint4, left_joint5, left_joint6, left_joint7]
      commands: left_effort_controller/commands
      collision_service: left_param_service_server/set_force_torque_collision_behavior
  right:
    robot: panda
    s: 1.0
    base: {position: [0.78, 0, 0], rpy_deg: [0, 0, 180]}
    grip: {rpy_deg: [0, 135, 0]}
    home: [0, -0.18, 0, -1.98, 0, 1.8, 0.785]
    base_frame: RB
    grasp_frame: REE
    driver:
      namespace: ""
      joints: [right_joint1, right_joint2, right_joint3, right_joint4, right_joint5, right_joint6, right_joint7]
      commands: right_effort_controller/commands
      collision_service: right_param_service_server/set_force_torque_collision_behavior

markers:
  m1: {s: 0.15, offset: [0, 0.012]}
  m2: {s: 0.33, offset: [0, 0.012]}
  mid: {s: 0.5, offset: [0, 0.012]}
  m4: {s: 0.67, offset: [0, 0.012]}
  m5: {s: 0.85, offset: [0, 0.012]}

mocap:
  pose: {position: [0, 0, 0]}

# Below the 20 N that these drivers set, in case ours can't be set.
limits: {table_height: 0.0, speed: 0.1, force: 15}
reflex: {force: 20, moment: 25, joints: [20, 20, 18, 18, 16, 14, 12]}
