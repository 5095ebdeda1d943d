// Package linegame writes line-K, the scalability family of Neider and Topcu's
// paper, as an automata file. Its safe set counts to K in unary, so the game
// grows with K while its smallest winning set does not.
package linegame

import (
	"bytes"
	"fmt"
)

// MaxCells is the largest K. It is twenty times what the paper tried, and its
// file of some 40 MB is within what the reader of automata files accepts.
const MaxCells = 1_000_000

const head = `// line-%[1]d, of the scalability family of Neider and Topcu's paper.
//
// A robot stands on a line of cells 0, 1, 2, ... In its turn it steps right or
// stays. In the environment's turn it is pushed left or stays. It must keep to
// the cells 1 to %[1]d.
//
// A word is the player to move, 0 (the robot) or 1, and then a 1 for each cell
// to the robot's left: "0 1 1 1" is the robot's turn on cell 3.

// The robot's turn on cell 1.
Initial {
  init: start;
  start -> cell0 0;
  cell0 -> cell1 1;
  accepting: cell1;
}

Transition {
  init: start;

  start -> robot 0/1;
  robot -> robot 1/1;
  robot -> moved /1;

  start -> environment 1/0;
  environment -> environment 1/1;
  environment -> moved 1/;

  accepting: robot, environment, moved;
}

P0 {
  init: start;
  start -> cell 0;
  cell -> cell 1;
  accepting: cell;
}

P1 {
  init: start;
  start -> cell 1;
  cell -> cell 1;
  accepting: cell;
}

Safe {
  init: start;
  start -> cell0 0;
  start -> cell0 1;
`

// Source returns the automata file of the game whose safe cells are 1 to k.
// The robot loses line-1 and wins all others.
func Source(k int) ([]byte, error) {
	if k < 1 || k > MaxCells {
		return nil, fmt.Errorf("there is no game line-%d: the number of cells must be from 1 to %d", k, MaxCells)
	}
	var file bytes.Buffer
	fmt.Fprintf(&file, head, k)
	for cell := range k {
		fmt.Fprintf(&file, "  cell%d -> cell%d 1;\n", cell, cell+1)
	}
	file.WriteString("  accepting: cell1")
	for cell := 2; cell <= k; cell++ {
		fmt.Fprintf(&file, ", cell%d", cell)
	}
	file.WriteString(";\n}\n")
	return file.Bytes(), nil
}
