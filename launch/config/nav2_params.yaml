# Parameters for the shield on a Nav2 robot. Each value is the default, so a copy
# needs only the lines that you change. Speeds, braking and the footprint are not
# here: they are in the vehicle file, because the shield is solved for them.
/**:
  ros__parameters:
    # The end of Nav2's chain. The smoother, the collision monitor and the servers
    # that bypass them (behaviours on Humble, docking) all write this topic.
    cmd_vel_in_topic: cmd_vel
    # The base must read this topic, and no other node may write it.
    cmd_vel_out_topic: cmd_vel_shielded
    # The verdict and its reason, as diagnostic_msgs/msg/DiagnosticStatus.
    state_topic: ~/status

    # Twist or TwistStamped. Unset, it follows Nav2's default: stamped from Kilted on.
    # enable_stamped_cmd_vel: true
    # For a base that differs from Nav2, set one side:
    # cmd_vel_in_stamped: false
    # cmd_vel_out_stamped: true

    # The pose is the newest odometry, moved by the localiser's transform. The
    # odometry must be younger than the vehicle file's latency. With
    # robot_localization, name its output here.
    odom_topic: odom
    global_frame_id: map
    # The frame that the footprint is given in. Unset, it is the odometry's child frame.
    # base_frame_id: base_footprint
    # Seconds after which the localiser's transform is stale, and the robot stops.
    transform_tolerance: 0.5

    # Only compared with the shield's own map. "" turns the comparison off.
    map_topic: map

    # Seconds without a command before the shield brakes.
    velocity_timeout: 0.5
    # Seconds for which it goes on sending the stop once the robot is at rest.
    stop_pub_timeout: 2.0

    # Let a robot creep out of a keepout zone, where it otherwise stays stopped.
    escape: false

    # Read only when the vehicle file has a hazards block.
    observation_sources: [scan]
    scan:
      type: scan      # or poses, for a tracker's PoseArray
      topic: scan

    # Left out, so that a launch file's own setting holds.
    # use_sim_time: true

    # Inputs are best effort, which matches any publisher, and the output is reliable.
    # qos_overrides:
    #   /odom:
    #     subscription:
    #       reliability: reliable
