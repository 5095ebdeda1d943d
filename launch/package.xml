<?xml version="1.0"?>
<package format="3">
  <name>gridshield</name>
  <version>0.1.0</version>
  <description>A safety shield between a planner and the wheels, with launch files for Nav2 and Gazebo.</description>
  <maintainer email="maintainers@gridshield.invalid">The gridshield project</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>

  <!-- The program loads Cyclone DDS itself, whichever RMW the other nodes use. -->
  <exec_depend>cyclonedds</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <!-- gazebo.launch.py also needs ros_gz_sim, ros_gz_bridge, tf2_ros, rviz2, rclpy, nav_msgs and
       python3-yaml. They are not listed, so that a robot need not install a simulator. -->

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
