#!/usr/bin/env python3
"""Passes Gazebo's true pose from ground_truth to odom, with a twist that can be believed.

Gazebo's OdometryPublisher takes a new robot to have come from the origin in one step, and
reports a whole turn in one step whenever the heading passes -120 degrees.
"""

import math

import rclpy
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException

# Both glitches are far beyond these, and the errors of a mean over two poses far within.
LARGEST_SPEED_ERROR = 0.5  # m/s
LARGEST_TURN_ERROR = 2.0  # rad/s


def planar(message: Odometry) -> tuple[float, float, float, float]:
    """Returns the time, x, y and the heading."""
    stamp, p, q = message.header.stamp, message.pose.pose.position, message.pose.pose.orientation
    return stamp.sec + stamp.nanosec / 1e9, p.x, p.y, math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y**2 + q.z**2))


def mend(message: Odometry, before: Odometry) -> bool:
    """Replaces each part of the twist that the two poses belie. Returns whether they can tell."""
    (start, x0, y0, yaw0), (end, x1, y1, yaw1) = planar(before), planar(message)
    if end <= start:  # the world was reset
        return False
    seconds, turn = end - start, math.remainder(yaw1 - yaw0, math.tau)
    cos, sin = math.cos(yaw0 + turn / 2), math.sin(yaw0 + turn / 2)
    forwards, left = (cos * (x1 - x0) + sin * (y1 - y0)) / seconds, (cos * (y1 - y0) - sin * (x1 - x0)) / seconds
    twist = message.twist.twist
    if math.hypot(twist.linear.x - forwards, twist.linear.y - left) > LARGEST_SPEED_ERROR:
        twist.linear.x, twist.linear.y = forwards, left
    if abs(twist.angular.z - turn / seconds) > LARGEST_TURN_ERROR:
        twist.angular.z = turn / seconds
    return True


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("true_odometry")
    odom = node.create_publisher(Odometry, "odom", 10)
    before = None

    def pass_on(message: Odometry) -> None:
        nonlocal before
        if before is not None and mend(message, before):
            odom.publish(message)
        before = message

    node.create_subscription(Odometry, "ground_truth", pass_on, 10)
    try:
        rclpy.spin(node)
    except (KeyboardInterrupt, ExternalShutdownException):
        pass


if __name__ == "__main__":
    main()
