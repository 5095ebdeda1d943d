# A robot shares a lane with a forklift that never brakes. Stopping is not enough here, so the shield gives way in the bays.
name: forklift
map: {file: maps/lane.yaml}
vehicle:
  drive: differential
  radius: 0.25             # m
  max_speed: 1.5           # m/s
  max_reverse: 0.5         # m/s
  max_turn_rate: 1.5       # rad/s
  acceleration: 1.0        # m/s²: it never speeds up faster
  least_acceleration: 0.8  # m/s²: nor more weakly, when it is told to
  braking: 1.0             # m/s²: it never slows more weakly
  turn_acceleration: 3.0   # rad/s²: it never changes its turn more weakly
  period: 0.05             # s from one decision to the next
  latency: 0.1             # s: the pose's greatest age plus the wheels' longest delay
  position_error: 0.03     # m
  heading_error: 0.03      # rad
  slip: 0.05               # a share of the speed
rules:
  regions:
    lane:
      - [[3, 2.5], [41, 2.5], [41, 4.5], [3, 4.5]]
  agents:
    forklift: {radius: 0.6, max_speed: 1.0, within: lane}   # m, m/s
