"""Starts Gazebo with a shielded robot, the bridge and RViz.

    ros2 launch gridshield gazebo.launch.py shield:=gazebo.shield

Drive it on /cmd_vel. It serves Fortress with Humble, and Harmonic with later distributions.
"""

import os
import tempfile
from pathlib import Path

import yaml
from ament_index_python.packages import get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

HERE = Path(__file__).parent
SIM_TIME = {"use_sim_time": True}
LIDAR_FRAME = "robot/base_link/lidar"
LIDAR_HEIGHT = "0.05"  # m, as in the model


def write_bridge(gazebo: str, stamped: bool) -> str:
    """Writes config/bridge.yaml with the type names of this setup, and returns the file."""
    topics = yaml.safe_load((HERE / "config" / "bridge.yaml").read_text(encoding="utf-8"))
    for topic in topics:
        if gazebo == "fortress":
            topic["gz_type_name"] = topic["gz_type_name"].replace("gz.", "ignition.", 1)
        if stamped and topic["ros_type_name"] == "geometry_msgs/msg/Twist":
            topic["ros_type_name"] += "Stamped"
    with tempfile.NamedTemporaryFile("w", prefix="gridshield_bridge_", suffix=".yaml", delete=False) as file:
        yaml.safe_dump(topics, file)
    return file.name


def include(path: Path, **arguments: str) -> Action:
    return IncludeLaunchDescription(PythonLaunchDescriptionSource(str(path)), launch_arguments=arguments.items())


def static_transform(name: str, parent: str, child: str, z: str = "0") -> Action:
    return Node(
        package="tf2_ros",
        executable="static_transform_publisher",
        name=name,
        arguments=["--z", z, "--frame-id", parent, "--child-frame-id", child],
        parameters=[SIM_TIME],
    )


def start_simulation(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    simulator = Path(get_package_share_directory("ros_gz_sim")) / "launch" / "gz_sim.launch.py"
    server_only = "" if given["gui"] == "true" else "-s --headless-rendering "
    robot = HERE / "models" / "gridshield_robot" / "model.sdf"
    actions = [
        include(simulator, gz_args=f"-r {server_only}{Path(given['world']).expanduser().resolve()}"),
        Node(
            package="ros_gz_sim",
            executable="create",
            arguments=["-file", str(robot), "-name", "robot", "-x", given["x"], "-y", given["y"], "-Y", given["yaw"]],
        ),
        Node(
            package="ros_gz_bridge",
            executable="parameter_bridge",
            parameters=[SIM_TIME, {"config_file": write_bridge(given["gazebo"], given["stamped"] == "true")}],
        ),
        # The odometry is the true pose and the world's frame is the map's, so no localiser is needed.
        Node(package="gridshield", executable="true_odometry.py"),
        static_transform("map_to_odom", "map", "odom"),
        static_transform("base_to_lidar", "base_link", LIDAR_FRAME, LIDAR_HEIGHT),
        include(HERE / "nav2.launch.py", shield=given["shield"], stamped=given["stamped"], use_sim_time="true"),
    ]
    if given["rviz"] == "true":
        view = str(HERE / "config" / "gridshield.rviz")
        actions.append(Node(package="rviz2", executable="rviz2", arguments=["-d", view], parameters=[SIM_TIME]))
    return actions


def switch(name: str, default: bool, description: str) -> Action:
    return DeclareLaunchArgument(
        name, default_value=str(default).lower(), choices=["true", "false"], description=description
    )


def generate_launch_description() -> LaunchDescription:
    distro = os.environ.get("ROS_DISTRO", "")
    return LaunchDescription(
        [
            DeclareLaunchArgument("shield", description="The file that `gridshield synth` wrote for this world's map"),
            DeclareLaunchArgument(
                "world",
                default_value=str(HERE / "worlds" / "warehouse.sdf"),
                description="The file that `gridshield world` wrote",
            ),
            DeclareLaunchArgument("x", default_value="3.25", description="The robot's start, in metres"),
            DeclareLaunchArgument("y", default_value="3.75", description="The robot's start, in metres"),
            DeclareLaunchArgument("yaw", default_value="0.0", description="The robot's heading, in radians"),
            DeclareLaunchArgument(
                "gazebo",
                default_value="fortress" if distro in ("humble", "iron") else "harmonic",
                choices=["fortress", "harmonic"],
                description="The release that ros_gz was built for; harmonic stands for later ones too",
            ),
            switch("stamped", distro >= "kilted", "Use TwistStamped for commands, as Nav2 does from Kilted on"),
            switch("gui", True, "Show Gazebo's window"),
            switch("rviz", True, "Show RViz"),
            OpaqueFunction(function=start_simulation),
        ]
    )
