"""Runs a launch file on stand-ins for the few classes of ROS 2's launch that ours use.

Usage: standins.py FILE NAME:=VALUE... It starts nothing. It prints, as JSON, the
nodes with the command lines that launch_ros would give them, and the launch
files of other packages that would be included.
"""

import json
import runpy
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import yaml

OTHER_PACKAGES = "/other-packages"


@dataclass
class LaunchContext:
    launch_configurations: dict[str, str]  # one scope, which included files share
    nodes: list[dict[str, Any]] = field(default_factory=list)
    includes: dict[str, dict[str, str]] = field(default_factory=dict)


class Action:
    def execute(self, context: LaunchContext) -> None:
        raise NotImplementedError


@dataclass
class DeclareLaunchArgument(Action):
    name: str
    description: str
    default_value: str | None = None
    choices: list[str] | None = None

    def execute(self, context: LaunchContext) -> None:
        value = context.launch_configurations.get(self.name, self.default_value)
        if value is None or (self.choices and value not in self.choices):
            raise ValueError(f"the argument {self.name} is missing, or not one of its choices")
        context.launch_configurations[self.name] = value


@dataclass
class OpaqueFunction(Action):
    function: Callable[[LaunchContext], list[Action]]

    def execute(self, context: LaunchContext) -> None:
        for action in self.function(context):
            action.execute(context)


@dataclass
class GroupAction(Action):
    actions: list[Action]

    def execute(self, context: LaunchContext) -> None:
        outer = dict(context.launch_configurations)
        for action in self.actions:
            action.execute(context)
        context.launch_configurations = outer


@dataclass
class IncludeLaunchDescription(Action):
    source: str
    launch_arguments: Iterable[tuple[str, str]]

    def execute(self, context: LaunchContext) -> None:
        arguments = dict(self.launch_arguments)
        context.launch_configurations.update(arguments)
        if self.source.startswith(OTHER_PACKAGES):
            context.includes[Path(self.source).name] = arguments
            return
        for action in runpy.run_path(self.source)["generate_launch_description"]():
            action.execute(context)


@dataclass
class Node(Action):
    package: str
    executable: str
    name: str = ""
    namespace: str | None = None
    arguments: Sequence[str] = ()
    parameters: Sequence[str | dict[str, Any]] = ()
    remappings: Sequence[tuple[str, str]] = ()
    on_exit: Callable[..., list[Action]] | None = None
    output: str = "log"

    def execute(self, context: LaunchContext) -> None:
        argv = [*self.arguments, "--ros-args"]
        if self.name:
            argv += ["-r", f"__node:={self.name}"]
        if self.namespace:
            argv += ["-r", f"__ns:=/{self.namespace.lstrip('/')}"]
        values = {}
        for parameters in self.parameters:
            if isinstance(parameters, dict):
                values.update(parameters)
                parameters = self.write(parameters)
            argv += ["--params-file", parameters]
        for old, new in self.remappings:
            argv += ["-r", f"{old}:={new}"]
        context.nodes.append({"program": f"{self.package}/{self.executable}", "argv": argv, "parameters": values})

    def write(self, parameters: dict[str, Any]) -> str:
        with tempfile.NamedTemporaryFile("w", prefix="launch_params_", delete=False) as file:
            yaml.dump({"/**": {"ros__parameters": parameters}}, file)
        return file.name


MODULES: dict[str, Any] = {
    "launch": SimpleNamespace(Action=Action, LaunchContext=LaunchContext, LaunchDescription=list),
    "launch.actions": SimpleNamespace(
        DeclareLaunchArgument=DeclareLaunchArgument,
        IncludeLaunchDescription=IncludeLaunchDescription,
        OpaqueFunction=OpaqueFunction,
        GroupAction=GroupAction,
        ExecuteProcess=Action,  # these three serve only after a node has ended
        LogInfo=Action,
        TimerAction=Action,
    ),
    "launch.events.process": SimpleNamespace(ProcessExited=object),
    "launch.launch_description_sources": SimpleNamespace(PythonLaunchDescriptionSource=str),
    "launch_ros.actions": SimpleNamespace(Node=Node),
    "ament_index_python.packages": SimpleNamespace(get_package_share_directory=lambda name: f"{OTHER_PACKAGES}/{name}"),
}


def main() -> None:
    sys.modules.update(MODULES)
    context = LaunchContext({})
    arguments = [(name, value) for name, _, value in (word.partition(":=") for word in sys.argv[2:])]
    IncludeLaunchDescription(sys.argv[1], arguments).execute(context)
    json.dump({"nodes": context.nodes, "includes": context.includes}, sys.stdout)


if __name__ == "__main__":
    main()
