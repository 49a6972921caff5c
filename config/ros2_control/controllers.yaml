# ros2_control for one FR3 under franka_ros2, whose own file has no controller that takes torques
# from a topic. cell.launch.py fills in each arm's prefix, joints and controller name. As it stands
# it suits `franka.launch.py robot_type:=fr3 controllers_yaml:=THIS_FILE`, in any namespace.
/**/controller_manager:
  ros__parameters:
    update_rate: 1000
    thread_priority: 98
    overruns: {manage: false, print_warnings: false}
    joint_state_broadcaster:
      type: joint_state_broadcaster/JointStateBroadcaster
    franka_robot_state_broadcaster:
      type: franka_robot_state_broadcaster/FrankaRobotStateBroadcaster

/**/franka_robot_state_broadcaster:
  ros__parameters:
    robot_type: fr3
    arm_prefix: ""
    convenience_publish_rate: 100

# It adds a joint PD to the bridge's efforts at 1 kHz, and holds the arm when they stop coming.
# The bridge and the simulator read the gains and the time-out from here.
/**/trajectory_controller:
  ros__parameters:
    type: joint_trajectory_controller/JointTrajectoryController
    joints: [fr3_joint1, fr3_joint2, fr3_joint3, fr3_joint4, fr3_joint5, fr3_joint6, fr3_joint7]
    command_interfaces: [effort]
    state_interfaces: [position, velocity]
    allow_nonzero_velocity_at_trajectory_end: true
    cmd_timeout: 0.055
    constraints:
      goal_time: 0.0  # anything above cmd_timeout would turn the time-out off
    # From libfranka's joint impedance example, with the gentler wrist of Franka's MoveIt set-up.
    # Joints 2, 4 and 6 are twice as stiff, as they alone bear the cable after a time-out.
    gains:
      fr3_joint1: {p: 600.0, d: 50.0}
      fr3_joint2: {p: 1200.0, d: 70.0}
      fr3_joint3: {p: 600.0, d: 50.0}
      fr3_joint4: {p: 1200.0, d: 50.0}
      fr3_joint5: {p: 250.0, d: 10.0}
      fr3_joint6: {p: 300.0, d: 15.0}
      fr3_joint7: {p: 50.0, d: 5.0}

# For a driver that offers nothing else. It applies the last torque for ever, so activate it only
# while a bridge and a guard are running.
/**/effort_controller:
  ros__parameters:
    type: forward_command_controller/ForwardCommandController
    interface_name: effort
    joints: [fr3_joint1, fr3_joint2, fr3_joint3, fr3_joint4, fr3_joint5, fr3_joint6, fr3_joint7]
