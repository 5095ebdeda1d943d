// Package interop holds only tests. They run the gridshield program against
// code that it shares nothing with: Fast DDS, Gazebo's physics engine, the
// ament build system, and ROS 2's own launch and rclpy where those are sourced.
// With -short none of them runs. All traffic stays on 127.0.0.1.
//
// The C++ programs under testdata are compiled on first use, and kept in the
// user's cache folder under a hash of their sources.
package interop
