// Package controller keeps a robot inside the winning set of a shield file.
//
// It allows every move that stays in the set and no other, and it consults
// only the file's DFA and the game's moves. Each kind of game has its type:
//
//   - [Controller] for a YAML game, whose states are integers;
//   - [WordController] for an automata game, whose states are words;
//   - [Filter] for a vehicle, whose states are poses and velocities.
//
// Nothing here reads a clock or knows of ROS.
package controller
