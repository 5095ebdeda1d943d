# A robot works in a warehouse and never lets a pursuer into a neighbouring cell.
name: warehouse-chase
map: {file: maps/warehouse.yaml, keepout: maps/warehouse_keepout.yaml, cell: 0.5}
state: {x: int, y: int, ox: int, oy: int}
safe: free(x, y) && free(ox, oy) && (abs(x-ox) > 1 || abs(y-oy) > 1)

robot:
  - name: stay
  - name: straight
    choose: {dx: -1..1, dy: -1..1}
    when: abs(dx)+abs(dy) == 1 && free(x+dx, y+dy)
    then: {x: x+dx, y: y+dy}
  # A real robot on a diagonal brushes the cells on both sides, so they must be
  # as safe as the one that it ends in.
  - name: diagonal
    choose: {dx: [-1, 1], dy: [-1, 1]}
    when: >-
      free(x+dx, y+dy) && free(x+dx, y) && free(x, y+dy) &&
      (abs(x+dx-ox) > 1 || abs(y-oy) > 1) && (abs(x-ox) > 1 || abs(y+dy-oy) > 1)
    then: {x: x+dx, y: y+dy}

environment:
  - name: walk
    choose: {dx: -1..1, dy: -1..1}
    when: abs(dx)+abs(dy) <= 1 && free(ox+dx, oy+dy)
    then: {ox: ox+dx, oy: oy+dy}

# How the node ties the variables to poses. Solving does not use it.
ros:
  robot: {x: x, y: y}
  agents:
    - {topic: pursuer/pose, x: ox, y: oy}
  drive: omni
  max_speed: 1.5      # m/s
  acceleration: 4.0   # m/s², for speeding up and for braking
  latency: 0.1        # s from a measured pose to the wheels' response
