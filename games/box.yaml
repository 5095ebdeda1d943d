# Stay in an endless corridor. The environment pushes along it, and the robot
# must step across it every turn.
name: box
state: {x: int, y: int}
first: environment
initial: x == 1 && y == 1
safe: abs(y) <= 2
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
