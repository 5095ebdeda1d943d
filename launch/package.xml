<?xml version="1.0"?>
<package format="3">
  <name>gridshield</name>
  <version>0.1.0</version>
  <description>A safety shield between a planner and the wheels, with launch files for Nav2 and Gazebo.</description>
  <maintainer email="maintainers@gridshield.invalid">The gridshield project</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>

  <!-- The program loads librcl and these types at run time, or else Cyclone DDS alone. -->
  <exec_depend>rcl</exec_depend>
  <exec_depend>bond</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>lifecycle_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>
  <exec_depend>cyclonedds</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <!-- gazebo.launch.py also needs ros_gz_sim, ros_gz_bridge, tf2_ros, rviz2, rclpy and
       python3-yaml. They are not listed, so that a robot need not install a simulator. -->

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
