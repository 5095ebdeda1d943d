"""Starts the shield as the last link of Nav2's velocity chain.

    ros2 launch gridshield nav2.launch.py shield:=robot.shield

It reads cmd_vel and writes cmd_vel_shielded. Point the base at cmd_vel_shielded.
"""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

HERE = Path(__file__).parent

# Each of these, when given, overrides the parameter file.
SWITCHES = {"use_sim_time": "use_sim_time", "stamped": "enable_stamped_cmd_vel"}


def start_shield(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    shield, params_file = (Path(given[name]).expanduser() for name in ("shield", "shield_params"))
    for path in (shield, params_file):
        if not path.is_file():  # launch would only warn of missing parameters, and go on without them
            raise FileNotFoundError(f"there is no file {path}")
    overrides = {}
    for argument, parameter in SWITCHES.items():
        value = given[argument].lower()
        if value not in ("", "true", "false"):
            raise ValueError(f"{argument} must be true or false, not {given[argument]!r}")
        if value:
            overrides[parameter] = value == "true"
    return [
        Node(
            package="gridshield",
            executable="gridshield",
            name="gridshield",
            namespace=given["namespace"],
            arguments=["node", str(shield)] + (["--record", given["record"]] if given["record"] else []),
            parameters=[str(params_file)] + ([overrides] if overrides else []),
            # As in Nav2's own launch files, a robot in a namespace has its own tree of frames.
            remappings=[("/tf", "tf"), ("/tf_static", "tf_static")],
            # A record never replaces a file, so a restart would only fail.
            respawn=not given["record"],
            respawn_delay=1.0,
            output="screen",
        )
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("shield", description="The file that `gridshield synth` wrote"),
            # Not params_file: a launch file that includes both would hand Nav2's file to the shield.
            DeclareLaunchArgument(
                "shield_params",
                default_value=str(HERE / "config" / "nav2_params.yaml"),
                description="The shield's parameter file",
            ),
            DeclareLaunchArgument("namespace", default_value="", description="The robot's namespace"),
            DeclareLaunchArgument("use_sim_time", default_value="", description="true to take time from /clock"),
            DeclareLaunchArgument(
                "stamped",
                default_value="",
                description="true for TwistStamped, false for Twist; by default as Nav2 on this distribution",
            ),
            DeclareLaunchArgument("record", default_value="", description="A file to record each decision in"),
            OpaqueFunction(function=start_shield),
        ]
    )
