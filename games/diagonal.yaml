# Stay near the diagonal of the whole plane. The environment pushes along x,
# and the robot must keep up along y. Nobody may stand still.
name: diagonal
state: {x: int, y: int}
initial: x == 5 && y == 6
safe: abs(x-y) <= 2
robot:
  - {name: north, then: {y: y+1}}
  - {name: south, then: {y: y-1}}
environment:
  - {name: east, then: {x: x+1}}
  - {name: west, then: {x: x-1}}

# How the node ties the variables to poses. Solving does not use it.
ros:
  cell: 0.5
  drive: omni
  max_speed: 1.0
  robot: {y: y}
  agents: [{topic: agent/pose, x: x}]
