# A robot among people and boxes, with no map: solved once, it holds on every site.
name: people
vehicle:
  drive: differential
  radius: 0.22             # m
  max_speed: 0.5           # m/s
  max_reverse: 0.25        # m/s
  max_turn_rate: 1.5       # rad/s
  acceleration: 1.0        # m/s²: it never speeds up faster
  braking: 1.25            # m/s²: it never slows more weakly
  turn_acceleration: 3.0   # rad/s²: it never changes its turn more weakly
  period: 0.05             # s from one decision to the next
  latency: 0.1             # s: the pose's greatest age plus the wheels' longest delay
  position_error: 0.03     # m
  heading_error: 0.03      # rad
  slip: 0.05               # a share of the speed
hazards:
  classes:
    person: {radius: 0.25, max_speed: 1.5}   # m, m/s
    box: {radius: 0.4, max_speed: 0}
  position_error: 0.03     # m, of a tracked centre or a lidar's range
  timeout: 0.3             # s until a scan or a list of hazards is stale
