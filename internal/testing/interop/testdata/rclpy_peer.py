"""A node of ROS 2's own rclpy that speaks the line protocol of peer/peer.cpp.

It takes pub, sub and send, and writes message events. It also takes
    hashes TOPIC   to answer "hashes TOPIC NODE=HASH...", with the type hash of each endpoint
    nodes          to answer "nodes now NODE=1..."
    sync           to answer "sync done"
"""

import queue
import sys
import threading
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote, unquote

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosidl_parser.definition import AbstractNestedType, AbstractString, NamespacedType
from rosidl_runtime_py.import_message import import_message_from_namespaced_type
from rosidl_runtime_py.utilities import get_message


def fields(message: Any) -> Iterator[tuple[str, Any]]:
    return zip(message.get_fields_and_field_types(), message.SLOT_TYPES)


def number_text(value: Any) -> str:
    return "%.17g" % (value[0] if isinstance(value, bytes) else value)


def parse_number(text: str, kind: Any) -> Any:
    if kind.typename in ("float", "double"):
        return float(text)
    if kind.typename == "octet":
        return bytes([int(text)])
    return text != "0" if kind.typename == "boolean" else int(text)


def flatten(message: Any, prefix: str = "") -> Iterator[str]:
    for name, kind in fields(message):
        path, value = prefix + name, getattr(message, name)
        if isinstance(kind, NamespacedType):
            yield from flatten(value, path + ".")
        elif isinstance(kind, AbstractString):
            yield f"{path}={quote(value)}"
        elif not isinstance(kind, AbstractNestedType):
            yield f"{path}={number_text(value)}"
        elif isinstance(kind.value_type, NamespacedType):
            yield f"{path}.size={len(value)}"
            for i, element in enumerate(value):
                yield from flatten(element, f"{path}.{i}.")
        else:
            yield f"{path}={','.join(map(number_text, value))}"


def fill(message: Any, items: dict[str, str], prefix: str = "") -> Any:
    """Sets the fields that the items name, and removes those items."""
    for name, kind in fields(message):
        path = prefix + name
        if isinstance(kind, NamespacedType):
            fill(getattr(message, name), items, path + ".")
        elif isinstance(kind, AbstractString):
            setattr(message, name, unquote(items.pop(path, "")))
        elif not isinstance(kind, AbstractNestedType):
            setattr(message, name, parse_number(items.pop(path, "0"), kind))
        elif isinstance(kind.value_type, NamespacedType):
            element, size = import_message_from_namespaced_type(kind), int(items.pop(path + ".size", "0"))
            setattr(message, name, [fill(element(), items, f"{path}.{i}.") for i in range(size)])
        elif text := items.pop(path, ""):
            setattr(message, name, [parse_number(part, kind.value_type) for part in text.split(",")])
    return message


def full_name(name: str, namespace: str) -> str:
    return f"{namespace.rstrip('/')}/{name}"


class Peer(Node):
    def __init__(self) -> None:
        super().__init__("peer")
        self.outputs: dict[str, Any] = {}

    def run(self, verb: str, topic: str = "", *words: str) -> None:
        name = topic.removeprefix("rt")
        if verb == "send":
            items = dict(word.split("=", 1) for word in words)
            self.outputs[topic].publish(fill(self.outputs[topic].msg_type(), items))
            if items:
                raise ValueError(f"no such fields: {list(items)}")
        elif verb == "sync":
            print("sync done")
        elif verb == "nodes":
            print("nodes now", *(full_name(*node) + "=1" for node in self.get_node_names_and_namespaces()))
        elif verb == "hashes":
            ends = self.get_publishers_info_by_topic(name) + self.get_subscriptions_info_by_topic(name)
            print("hashes", topic, *(f"{full_name(e.node_name, e.node_namespace)}={e.topic_type_hash}" for e in ends))
        else:
            kind, reliability, durability = get_message(words[0]), words[1].upper(), words[2].upper()
            qos = QoSProfile(depth=100, reliability=ReliabilityPolicy[reliability], durability=DurabilityPolicy[durability])
            if verb == "pub":
                self.outputs[topic] = self.create_publisher(kind, name, qos)
            else:
                self.create_subscription(kind, name, lambda message: print("message", topic, *flatten(message)), qos)


def main() -> None:
    rclpy.init()
    peer, executor = Peer(), SingleThreadedExecutor()
    executor.add_node(peer)
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def work() -> None:
        while not lines.empty():
            peer.run(*lines.get().split())

    def read() -> None:
        for line in sys.stdin:
            lines.put(line)
            arrived.trigger()

    arrived, reader = peer.create_guard_condition(work), threading.Thread(target=read, daemon=True)
    reader.start()
    while reader.is_alive():
        executor.spin_once(timeout_sec=0.1)


if __name__ == "__main__":
    main()
