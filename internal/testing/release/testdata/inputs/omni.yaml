map: {file: room.yaml, cell: 0.05}
vehicle: {drive: omni, radius: 0.2, max_speed: 0.3, max_sideways: 0.3, max_turn_rate: 1, acceleration: 1, braking: 1, turn_acceleration: 3,
  period: 0.05, latency: 0.1, position_error: 0.02, heading_error: 0.02, slip: 0.05}
