"""Includes a launch file as Nav2's bringup includes its parts, on ROS 2's own launch and launch_ros.

Usage: bringup.py FILE GLOBALS NAME:=VALUE... GLOBALS is a JSON object of parameters to set for every node.
"""

import json
import sys

from launch import LaunchDescription, LaunchService
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription, LogInfo
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace, SetParameter


def main() -> int:
    arguments = [(name, value) for name, _, value in (word.partition(":=") for word in sys.argv[3:])]
    group = [
        PushRosNamespace(LaunchConfiguration("namespace")),
        *(SetParameter(name, value) for name, value in json.loads(sys.argv[2]).items()),
        IncludeLaunchDescription(PythonLaunchDescriptionSource(sys.argv[1]), launch_arguments=arguments),
        DeclareLaunchArgument("use_sim_time", default_value="its_own"),
        LogInfo(msg=["the next file's default is ", LaunchConfiguration("use_sim_time")]),
    ]
    service = LaunchService(noninteractive=True)  # as without a terminal, when it repeats SIGINT to its nodes
    service.include_launch_description(
        LaunchDescription([DeclareLaunchArgument("namespace", default_value="robot1"), GroupAction(group)])
    )
    return service.run()


if __name__ == "__main__":
    sys.exit(main())
