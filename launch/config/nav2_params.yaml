# Parameters for the shield on a Nav2 robot. A copy needs only the lines that you change: those
# in force give defaults, and each hides a launch file's SetParameter. Speeds, braking and the
# footprint are not here: they are in the vehicle file, because the shield is solved for them.
/**:
  ros__parameters:
    # The end of Nav2's chain. The smoother, the collision monitor and the servers
    # that bypass them (behaviours on Humble, docking) all write this topic.
    cmd_vel_in_topic: cmd_vel
    # The base must read this topic, and no other node may write it.
    cmd_vel_out_topic: cmd_vel_shielded
    # The verdict and its reason, as diagnostic_msgs/msg/DiagnosticStatus.
    state_topic: ~/status
    # Tells Nav2's controller server how fast the shield lets the robot go; "" turns that off.
    speed_limit_topic: speed_limit

    # Decide and report, but send no command. The base goes on reading cmd_vel, unshielded.
    # shadow: false

    # Twist or TwistStamped. Unset, it follows Nav2's default: stamped from Kilted on.
    # enable_stamped_cmd_vel: true
    # For a base that differs from Nav2, set one side:
    # cmd_vel_in_stamped: false
    # cmd_vel_out_stamped: true

    # The pose is the newest odometry, moved by the localiser's transform. The
    # odometry must be younger than the vehicle file's pose_timeout, or else its
    # latency. With robot_localization, name its output here.
    odom_topic: odom
    # Unset, it is map, or the odometry's frame when the vehicle file has no map block.
    # global_frame_id: map
    # The frame that the footprint is given in. Unset, it is the odometry's child frame.
    # base_frame_id: base_footprint
    # Seconds after which the localiser's transform is stale, and the robot stops.
    # transform_tolerance: 0.5
    # The localiser's geometry_msgs/msg/PoseWithCovarianceStamped, which says how sure it is.
    # It is read only with a map, and silence is no fault; "" turns it off.
    localiser_topic: amcl_pose

    # Followed when the vehicle file says that the map is live. Otherwise it is compared
    # with the saved map, and what is new in it is an obstacle; "" turns that off.
    map_topic: map
    # Nav2's costmap filters. Each is read only when the vehicle file says that it is live.
    keepout_topic: keepout_filter_mask
    speed_mask_topic: speed_filter_mask
    speed_info_topic: speed_costmap_filter_info

    # A std_msgs/msg/String with the name of one of the vehicle file's modes.
    mode_topic: ~/mode

    # Seconds without a command before the shield brakes.
    velocity_timeout: 0.5
    # Seconds for which it goes on sending the stop once the robot is at rest.
    stop_pub_timeout: 2.0

    # Let a robot creep out of a keepout zone, where it otherwise stays stopped.
    escape: false

    # Sensors are read only when the vehicle file has a hazards block. Unset, they are the
    # topics that it names under hazards.sensors, or else scan. A silent one stops the robot.
    # scan_topics: [front/scan, rear/scan]
    # cloud_topics: [camera/points]
    # range_topics: [sonar]
    # Or as for Nav2's collision monitor, with the types scan, pointcloud, range and poses:
    # observation_sources: [scan]
    # scan:
    #   type: scan
    #   topic: scan
    # Take a lidar that has no transform to be at the robot's centre.
    # lidar_at_centre: false

    # Left out, so that a launch file's own setting holds.
    # use_sim_time: true

    # Inputs are best effort, which matches any publisher, and the output is reliable.
    # qos_overrides:
    #   /odom:
    #     subscription:
    #       reliability: reliable
