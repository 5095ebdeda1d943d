# For ros_gz_bridge, as on Harmonic with Twist. gazebo.launch.py adapts the type
# names to Fortress and to TwistStamped. Every topic goes one way only.
- {ros_topic_name: /clock, gz_topic_name: /clock, direction: GZ_TO_ROS,
   ros_type_name: rosgraph_msgs/msg/Clock, gz_type_name: gz.msgs.Clock}
# true_odometry.py passes this on to /odom.
- {ros_topic_name: /ground_truth, gz_topic_name: /ground_truth, direction: GZ_TO_ROS,
   ros_type_name: nav_msgs/msg/Odometry, gz_type_name: gz.msgs.Odometry}
- {ros_topic_name: /tf, gz_topic_name: /tf, direction: GZ_TO_ROS,
   ros_type_name: tf2_msgs/msg/TFMessage, gz_type_name: gz.msgs.Pose_V}
- {ros_topic_name: /scan, gz_topic_name: /scan, direction: GZ_TO_ROS,
   ros_type_name: sensor_msgs/msg/LaserScan, gz_type_name: gz.msgs.LaserScan}
- {ros_topic_name: /contacts, gz_topic_name: /contacts, direction: GZ_TO_ROS,
   ros_type_name: ros_gz_interfaces/msg/Contacts, gz_type_name: gz.msgs.Contacts}
# The wheels hear the shield, and never /cmd_vel.
- {ros_topic_name: /cmd_vel_shielded, gz_topic_name: /wheels/cmd_vel, direction: ROS_TO_GZ,
   ros_type_name: geometry_msgs/msg/Twist, gz_type_name: gz.msgs.Twist}
