# The robot of models/gridshield_robot, which is written from these bounds, on the map of worlds/warehouse.sdf.
name: gazebo-warehouse
map:
  file: ../../games/maps/warehouse.yaml
  keepout: ../../games/maps/warehouse_keepout.yaml
  cell: 0.05
vehicle:
  drive: differential
  radius: 0.22             # m
  max_speed: 0.5           # m/s
  max_reverse: 0.25        # m/s
  max_turn_rate: 1.5       # rad/s
  # DiffDrive's limits are signed, so the one that brakes forwards speeds up in
  # reverse. So the acceleration here must be above the braking.
  acceleration: 1.5        # m/s², the most that the base speeds up by
  braking: 1.25            # m/s², the least that it slows by when told to
  turn_acceleration: 3.0   # rad/s², the least that it follows a new turn rate by
  period: 0.05             # s between two decisions
  latency: 0.1             # s at most from a measured pose to the wheels' response
  position_error: 0.03     # m
  heading_error: 0.03      # rad
  slip: 0.05               # ground speed is within this share of the reported speed
# Without this block the shield would ignore the lidar, and drive into whatever the map lacks.
hazards:
  classes:
    person: {radius: 0.25, max_speed: 1.5}   # m, m/s
  position_error: 0.03     # m, of the lidar's ranges
  timeout: 0.3             # s until a scan is stale
  touch_speed: 0.3         # m/s at most, when somebody moves into the robot
