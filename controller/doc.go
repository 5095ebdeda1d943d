// Package controller holds a robot to a shield file. Each kind of game has its type:
//
//   - [Controller] for a YAML game, whose states are integers;
//   - [WordController] for an automata game, whose states are words;
//   - [Filter] for a vehicle, whose states are poses and velocities.
//
// The first two allow every move that stays in the winning set and no other,
// and consult only the file's DFA and the game's moves.
//
// A Filter does more at run time. It bounds the stop that would follow a command, and holds
// that against the map and the sensors. A vehicle's DFA is a checked table of the shapes that
// such stops sweep, and looks no further ahead. Only a file with rules has a deeper game as well.
//
// Nothing here reads a clock or knows of ROS.
package controller
