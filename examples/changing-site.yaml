# A robot whose map, keepout zones and speed zones follow their topics, and which can carry a load and dock.
#
#   gridshield synth examples/changing-site.yaml -o site.shield
#   gridshield sim site.shield --web --planner careful --world games/maps/warehouse.yaml --explore
name: changing-site
map: {live: true}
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
modes:
  loaded: {radius: 0.45, max_speed: 0.3, braking: 0.8}
  docking:                 # the promise is off straight ahead, for a second after each request
    contact: {direction: ahead, speed: 0.05, lapse: 1.0}
