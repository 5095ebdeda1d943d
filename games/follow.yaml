# Stay within two cells of another robot, at (ox, oy), wherever it goes.
name: follow
state: {x: int, y: int, ox: int, oy: int}
first: environment
initial: x == 1 && y == 1 && ox == 1 && oy == 1
safe: abs(x-ox) <= 2 && abs(y-oy) <= 2
robot:
  - {name: east, then: {x: x+1}}
  - {name: west, then: {x: x-1}}
  - {name: north, then: {y: y+1}}
  - {name: south, then: {y: y-1}}
environment:
  - {name: east, then: {ox: ox+1}}
  - {name: west, then: {ox: ox-1}}
  - {name: north, then: {oy: oy+1}}
  - {name: south, then: {oy: oy-1}}

# How the node ties the variables to poses. Solving does not use it.
ros:
  cell: 0.5
  drive: omni
  max_speed: 1.0
  robot: {x: x, y: y}
  agents: [{topic: agent/pose, x: ox, y: oy}]
