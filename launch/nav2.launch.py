"""Starts the shield as the last link of Nav2's velocity chain.

    ros2 launch gridshield nav2.launch.py shield:=robot.shield

It reads cmd_vel and writes cmd_vel_shielded. Point the base at cmd_vel_shielded.
It may be included from another launch file, whose namespace, remaps and global parameters then apply.
"""

from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, GroupAction, LogInfo, OpaqueFunction, TimerAction
from launch.events.process import ProcessExited
from launch_ros.actions import Node

# Each of these, when given, overrides the parameter file.
SWITCHES = {
    "use_sim_time": "use_sim_time",
    "stamped": "enable_stamped_cmd_vel",
    "shadow": "shadow",
    "autostart_node": "autostart_node",
}
EXIT_BAD_INPUT = 2
RESTART_DELAY = 1.0  # s


def existing(name: str) -> str:
    path = Path(name).expanduser()
    if not path.is_file():  # launch would only warn of missing parameters, and go on without them
        raise FileNotFoundError(f"there is no file {path}")
    return str(path)


def overrides(given: dict[str, str]) -> dict[str, bool]:
    values = {}
    for argument, parameter in SWITCHES.items():
        value = given[argument].lower()
        if value not in ("", "true", "false"):
            raise ValueError(f"{argument} must be true or false, not {given[argument]!r}")
        if value:
            values[parameter] = value == "true"
    return values


def namespace(given: dict[str, str]) -> str | None:
    """Returns what to add to the namespace. Nav2's bringup both pushes its namespace and hands it down."""
    wanted, pushed = given["namespace"], given.get("ros_namespace") or ""
    if not wanted or f"/{wanted.strip('/')}/" in f"{pushed}/":
        return None
    return wanted


def restart(ended: ProcessExited, context: LaunchContext) -> list[Action]:
    """Stands in for respawn, which cannot tell a crash from a bad file."""
    if context.is_shutdown:
        return []
    if ended.returncode == EXIT_BAD_INPUT:
        return [LogInfo(msg="gridshield is not started again: mend the file or parameter that it named")]
    again = ExecuteProcess(cmd=ended.cmd, name="gridshield", cwd=ended.cwd, env=ended.env, output="screen", on_exit=restart)
    return [TimerAction(period=RESTART_DELAY, actions=[again])]


def start_shield(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    arguments = ["node", existing(given["shield"]), "--verify", given["verify"]]
    if given["shield_transport"]:
        arguments += ["--transport", given["shield_transport"]]
    if given["record"]:
        arguments += ["--record", str(Path(given["record"]).expanduser())]
    parameters: list[str | dict[str, bool]] = [existing(given["shield_params"])] if given["shield_params"] else []
    if switches := overrides(given):
        parameters.append(switches)
    return [
        Node(
            package="gridshield",
            executable="gridshield",
            name="gridshield",
            namespace=namespace(given),
            arguments=arguments,
            parameters=parameters,
            # As in Nav2's own launch files, a robot in a namespace has its own tree of frames.
            remappings=[("/tf", "tf"), ("/tf_static", "tf_static")],
            # A record never replaces a file, so a restart would only fail.
            on_exit=None if given["record"] else restart,
            output="screen",
        )
    ]


def generate_launch_description() -> LaunchDescription:
    actions = [
        DeclareLaunchArgument("shield", description="The file that `gridshield synth` wrote"),
        # Not params_file: a launch file that includes both would hand Nav2's file to the shield.
        # There is none by default, since each line of one hides a parent's SetParameter.
        DeclareLaunchArgument(
            "shield_params", default_value="", description="The shield's parameter file; see config/nav2_params.yaml"
        ),
        DeclareLaunchArgument("namespace", default_value="", description="The robot's namespace"),
        DeclareLaunchArgument("use_sim_time", default_value="", description="true to take time from /clock"),
        DeclareLaunchArgument(
            "stamped",
            default_value="",
            description="true for TwistStamped, false for Twist; by default as Nav2 on this distribution",
        ),
        DeclareLaunchArgument("shadow", default_value="", description="true to decide and report, but send no command"),
        # Not autostart, which in Nav2's bringup is the lifecycle manager's.
        DeclareLaunchArgument(
            "autostart_node", default_value="", description="false to wait for a lifecycle manager to activate the node"
        ),
        DeclareLaunchArgument("shield_transport", default_value="", description="auto, rcl or dds, as the node's --transport"),
        DeclareLaunchArgument(
            "verify",
            default_value="auto",
            choices=["auto", "always", "never"],
            description="When to repeat the shield's proof at the start; auto is when it takes about a second or less",
        ),
        DeclareLaunchArgument("record", default_value="", description="A file to record each decision in"),
        OpaqueFunction(function=start_shield),
    ]
    # Outside a group, these defaults would become those of the files that a parent includes next.
    return LaunchDescription([GroupAction(actions)])
