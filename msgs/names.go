package msgs

// ROSType implements Message.
func (*Time) ROSType() string { return "builtin_interfaces/msg/Time" }

// ROSType implements Message.
func (*Header) ROSType() string { return "std_msgs/msg/Header" }

// ROSType implements Message.
func (*Clock) ROSType() string { return "rosgraph_msgs/msg/Clock" }

// ROSType implements Message.
func (*Log) ROSType() string { return "rcl_interfaces/msg/Log" }

// ROSType implements Message.
func (*KeyValue) ROSType() string { return "diagnostic_msgs/msg/KeyValue" }

// ROSType implements Message.
func (*DiagnosticStatus) ROSType() string { return "diagnostic_msgs/msg/DiagnosticStatus" }

// ROSType implements Message.
func (*DiagnosticArray) ROSType() string { return "diagnostic_msgs/msg/DiagnosticArray" }

// ROSType implements Message.
func (*Vector3) ROSType() string { return "geometry_msgs/msg/Vector3" }

// ROSType implements Message.
func (*Point) ROSType() string { return "geometry_msgs/msg/Point" }

// ROSType implements Message.
func (*Quaternion) ROSType() string { return "geometry_msgs/msg/Quaternion" }

// ROSType implements Message.
func (*Pose) ROSType() string { return "geometry_msgs/msg/Pose" }

// ROSType implements Message.
func (*PoseStamped) ROSType() string { return "geometry_msgs/msg/PoseStamped" }

// ROSType implements Message.
func (*PoseArray) ROSType() string { return "geometry_msgs/msg/PoseArray" }

// ROSType implements Message.
func (*PoseWithCovariance) ROSType() string { return "geometry_msgs/msg/PoseWithCovariance" }

// ROSType implements Message.
func (*PoseWithCovarianceStamped) ROSType() string {
	return "geometry_msgs/msg/PoseWithCovarianceStamped"
}

// ROSType implements Message.
func (*Twist) ROSType() string { return "geometry_msgs/msg/Twist" }

// ROSType implements Message.
func (*TwistStamped) ROSType() string { return "geometry_msgs/msg/TwistStamped" }

// ROSType implements Message.
func (*TwistWithCovariance) ROSType() string { return "geometry_msgs/msg/TwistWithCovariance" }

// ROSType implements Message.
func (*Transform) ROSType() string { return "geometry_msgs/msg/Transform" }

// ROSType implements Message.
func (*TransformStamped) ROSType() string { return "geometry_msgs/msg/TransformStamped" }

// ROSType implements Message.
func (*TFMessage) ROSType() string { return "tf2_msgs/msg/TFMessage" }

// ROSType implements Message.
func (*Odometry) ROSType() string { return "nav_msgs/msg/Odometry" }

// ROSType implements Message.
func (*Path) ROSType() string { return "nav_msgs/msg/Path" }

// ROSType implements Message.
func (*MapMetaData) ROSType() string { return "nav_msgs/msg/MapMetaData" }

// ROSType implements Message.
func (*OccupancyGrid) ROSType() string { return "nav_msgs/msg/OccupancyGrid" }

// ROSType implements Message.
func (*LaserScan) ROSType() string { return "sensor_msgs/msg/LaserScan" }

// ROSType implements Message.
func (*Duration) ROSType() string { return "builtin_interfaces/msg/Duration" }

// ROSType implements Message.
func (*String) ROSType() string { return "std_msgs/msg/String" }

// ROSType implements Message.
func (*Bool) ROSType() string { return "std_msgs/msg/Bool" }

// ROSType implements Message.
func (*ColorRGBA) ROSType() string { return "std_msgs/msg/ColorRGBA" }

// ROSType implements Message.
func (*PointField) ROSType() string { return "sensor_msgs/msg/PointField" }

// ROSType implements Message.
func (*PointCloud2) ROSType() string { return "sensor_msgs/msg/PointCloud2" }

// ROSType implements Message.
func (*Range) ROSType() string { return "sensor_msgs/msg/Range" }

// ROSType implements Message.
func (*CompressedImage) ROSType() string { return "sensor_msgs/msg/CompressedImage" }

// ROSType implements Message.
func (*CostmapFilterInfo) ROSType() string { return "nav2_msgs/msg/CostmapFilterInfo" }

// ROSType implements Message.
func (*UVCoordinate) ROSType() string { return "visualization_msgs/msg/UVCoordinate" }

// ROSType implements Message.
func (*MeshFile) ROSType() string { return "visualization_msgs/msg/MeshFile" }

// ROSType implements Message.
func (*Marker) ROSType() string { return "visualization_msgs/msg/Marker" }

// ROSType implements Message.
func (*MarkerArray) ROSType() string { return "visualization_msgs/msg/MarkerArray" }

// ROSType implements Message.
func (*Int8) ROSType() string { return "std_msgs/msg/Int8" }

// ROSType implements Message.
func (*UInt8) ROSType() string { return "std_msgs/msg/UInt8" }

// ROSType implements Message.
func (*Int32) ROSType() string { return "std_msgs/msg/Int32" }

// ROSType implements Message.
func (*BatteryState) ROSType() string { return "sensor_msgs/msg/BatteryState" }
