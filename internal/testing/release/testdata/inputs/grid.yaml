map: {file: room.yaml, cell: 0.4}
state: {x: 0..5, y: 0..5, ox: 0..5, oy: 0..5}
initial: x == 0 && y == 0 && ox == 4 && oy == 4
safe: free(x, y) && (x != ox || y != oy)
robot:
  - {name: stay}
  - {name: across, choose: {i: -1..1}, then: {x: x+i}}
  - {name: along, choose: {j: -1..1}, then: {y: y+j}}
environment:
  - {name: pace, choose: {i: -1..1}, then: {ox: ox+i}}
ros:
  robot: {x: x, y: y}
  agents: [{topic: other/pose, x: ox, y: oy}]
  drive: omni
  max_speed: 1
  acceleration: 3
  latency: 0.1
