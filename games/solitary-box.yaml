# Stay in a square of the plane, alone, without ever standing still.
name: solitary-box
state: {x: int, y: int}
initial: x == 2 && y == 2
safe: abs(x) <= 2 && abs(y) <= 2
robot:
  - {name: east, then: {x: x+1}}
  - {name: west, then: {x: x-1}}
  - {name: north, then: {y: y+1}}
  - {name: south, then: {y: y-1}}

# How the node ties the variables to poses. Solving does not use it.
ros:
  cell: 0.5
  drive: omni
  max_speed: 1.0
  robot: {x: x, y: y}
