"""Runs true_odometry.py on a stand-in for rclpy.

Usage: rclpy_standin.py FILE. Each line of standard input is a message on ground_truth:
SEC NANOSEC X Y QX QY QZ QW V VY W. It is answered with the V VY W published on odom, or an empty line.
"""

import runpy
import sys
from collections.abc import Callable
from types import SimpleNamespace as Bag

callbacks: dict[str, Callable[[Bag], None]] = {}
published: dict[str, list[Bag]] = {}


def create_publisher(_kind: type, topic: str, _depth: int) -> Bag:
    return Bag(publish=published.setdefault(topic, []).append)


def create_subscription(_kind: type, topic: str, callback: Callable[[Bag], None], _depth: int) -> None:
    callbacks[topic] = callback


def spin(_node: Bag) -> None:
    for line in sys.stdin:
        sec, nanosec, x, y, qx, qy, qz, qw, v, vy, w = map(float, line.split())
        pose = Bag(position=Bag(x=x, y=y), orientation=Bag(x=qx, y=qy, z=qz, w=qw))
        twist = Bag(linear=Bag(x=v, y=vy), angular=Bag(z=w))
        callbacks["ground_truth"](Bag(header=Bag(stamp=Bag(sec=sec, nanosec=nanosec)), pose=Bag(pose=pose), twist=Bag(twist=twist)))
        sent = published["odom"].pop().twist.twist if published["odom"] else None
        print(*([sent.linear.x, sent.linear.y, sent.angular.z] if sent else []), flush=True)


node = Bag(create_publisher=create_publisher, create_subscription=create_subscription)
for name, module in {
    "rclpy": Bag(init=lambda: None, create_node=lambda _name: node, spin=spin),
    "rclpy.executors": Bag(ExternalShutdownException=EOFError),
    "nav_msgs.msg": Bag(Odometry=Bag),
}.items():
    sys.modules[name] = module  # type: ignore[assignment]
runpy.run_path(sys.argv[1], run_name="__main__")
