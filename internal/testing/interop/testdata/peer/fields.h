// Names the fields of each generated type, so that one reader and one writer of
// text serve them all. The order on the wire comes from ros.idl, not from here.
#pragma once

#include "ros.h"

#define F(name) visit(#name, m.name());
#define FIELDS(Type, list) \
  template <class Visit>   \
  void fields(Type& m, Visit visit) { list }

FIELDS(builtin_interfaces::msg::Time, F(sec) F(nanosec))
FIELDS(std_msgs::msg::Header, F(stamp) F(frame_id))
FIELDS(builtin_interfaces::msg::Duration, F(sec) F(nanosec))
FIELDS(std_msgs::msg::String, F(data))
FIELDS(std_msgs::msg::Bool, F(data))
FIELDS(std_msgs::msg::Int8, F(data))
FIELDS(std_msgs::msg::UInt8, F(data))
FIELDS(std_msgs::msg::Int32, F(data))
FIELDS(std_msgs::msg::ColorRGBA, F(r) F(g) F(b) F(a))
FIELDS(rosgraph_msgs::msg::Clock, F(clock))
FIELDS(geometry_msgs::msg::Vector3, F(x) F(y) F(z))
FIELDS(geometry_msgs::msg::Point, F(x) F(y) F(z))
FIELDS(geometry_msgs::msg::Quaternion, F(x) F(y) F(z) F(w))
FIELDS(geometry_msgs::msg::Pose, F(position) F(orientation))
FIELDS(geometry_msgs::msg::PoseStamped, F(header) F(pose))
FIELDS(geometry_msgs::msg::PoseArray, F(header) F(poses))
FIELDS(geometry_msgs::msg::PoseWithCovariance, F(pose) F(covariance))
FIELDS(geometry_msgs::msg::PoseWithCovarianceStamped, F(header) F(pose))
FIELDS(geometry_msgs::msg::Twist, F(linear) F(angular))
FIELDS(geometry_msgs::msg::TwistStamped, F(header) F(twist))
FIELDS(geometry_msgs::msg::TwistWithCovariance, F(twist) F(covariance))
FIELDS(geometry_msgs::msg::Transform, F(translation) F(rotation))
FIELDS(geometry_msgs::msg::TransformStamped, F(header) F(child_frame_id) F(transform))
FIELDS(tf2_msgs::msg::TFMessage, F(transforms))
FIELDS(nav_msgs::msg::Odometry, F(header) F(child_frame_id) F(pose) F(twist))
FIELDS(nav_msgs::msg::MapMetaData, F(map_load_time) F(resolution) F(width) F(height) F(origin))
FIELDS(nav_msgs::msg::OccupancyGrid, F(header) F(info) F(data))
FIELDS(nav_msgs::msg::Path, F(header) F(poses))
FIELDS(sensor_msgs::msg::LaserScan,
       F(header) F(angle_min) F(angle_max) F(angle_increment) F(time_increment) F(scan_time)
       F(range_min) F(range_max) F(ranges) F(intensities))
FIELDS(sensor_msgs::msg::PointField, F(name) F(offset) F(datatype) F(count))
FIELDS(sensor_msgs::msg::PointCloud2,
       F(header) F(height) F(width) F(fields) F(is_bigendian) F(point_step) F(row_step) F(data) F(is_dense))
FIELDS(sensor_msgs::msg::Range, F(header) F(radiation_type) F(field_of_view) F(min_range) F(max_range) F(range) F(variance))
FIELDS(sensor_msgs_humble::msg::Range, F(header) F(radiation_type) F(field_of_view) F(min_range) F(max_range) F(range))
FIELDS(sensor_msgs::msg::BatteryState,
       F(header) F(voltage) F(temperature) F(current) F(charge) F(capacity) F(design_capacity) F(percentage)
       F(power_supply_status) F(power_supply_health) F(power_supply_technology) F(present)
       F(cell_voltage) F(cell_temperature) F(location) F(serial_number))
FIELDS(sensor_msgs::msg::CompressedImage, F(header) F(format) F(data))
FIELDS(nav2_msgs::msg::CostmapFilterInfo, F(header) F(type) F(filter_mask_topic) F(base) F(multiplier))
FIELDS(nav2_msgs::msg::SpeedLimit, F(header) F(percentage) F(speed_limit))
FIELDS(visualization_msgs::msg::UVCoordinate, F(u) F(v))
FIELDS(visualization_msgs::msg::MeshFile, F(filename) F(data))
FIELDS(visualization_msgs::msg::Marker,
       F(header) F(ns) F(id) F(type) F(action) F(pose) F(scale) F(color) F(lifetime) F(frame_locked) F(points) F(colors)
       F(texture_resource) F(texture) F(uv_coordinates) F(text) F(mesh_resource) F(mesh_file) F(mesh_use_embedded_materials))
FIELDS(visualization_msgs::msg::MarkerArray, F(markers))
FIELDS(diagnostic_msgs::msg::KeyValue, F(key) F(value))
FIELDS(diagnostic_msgs::msg::DiagnosticStatus, F(level) F(name) F(message) F(hardware_id) F(values))
FIELDS(diagnostic_msgs::msg::DiagnosticArray, F(header) F(status))
FIELDS(rcl_interfaces::msg::Log, F(stamp) F(level) F(name) F(msg) F(file) F(function) F(line))

#define GRAPH_FIELDS(ns)                                                                           \
  FIELDS(ns::msg::Gid, F(data))                                                                    \
  FIELDS(ns::msg::NodeEntitiesInfo, F(node_namespace) F(node_name) F(reader_gid_seq) F(writer_gid_seq)) \
  FIELDS(ns::msg::ParticipantEntitiesInfo, F(gid) F(node_entities_info_seq))
GRAPH_FIELDS(rmw_dds_common)
GRAPH_FIELDS(rmw_dds_common_humble)

#undef F
