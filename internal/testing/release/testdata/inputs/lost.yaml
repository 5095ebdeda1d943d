state: {x: 0..3}
initial: x == 0
safe: x < 3
robot: [{then: {x: x+1}}]
