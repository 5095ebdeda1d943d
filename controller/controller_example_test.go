package controller_test

import (
	"fmt"
	"log"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/controller"
)

// The robot must keep y within 2 of x, which the environment moves.
func ExampleController() {
	shield, err := controller.Load("../internal/file/shieldfile/testdata/v1/diagonal.shield")
	if err != nil {
		log.Fatal(err)
	}
	c, err := controller.NewController(shield)
	if err != nil {
		log.Fatal(err)
	}
	names := c.Moves()
	north := controller.Move(slices.Index(names, "north"))
	for _, state := range []controller.State{{7, 7}, {7, 8}, {7, 12}} {
		if move, ok := c.Nearest(state, north); ok {
			fmt.Println(state, len(c.Allowed(nil, state)), "allowed; north becomes", names[move])
		} else {
			fmt.Println(state, "is outside the winning set")
		}
	}
	// Output:
	// [7 7] 2 allowed; north becomes north
	// [7 8] 1 allowed; north becomes south
	// [7 12] is outside the winning set
}

// A word is the player to move, and then a 1 for each cell to the robot's left.
func ExampleWordController() {
	shield, err := controller.Load("../internal/file/shieldfile/testdata/v1/line-10.shield")
	if err != nil {
		log.Fatal(err)
	}
	c, err := controller.NewWordController(shield)
	if err != nil {
		log.Fatal(err)
	}
	state, err := c.Parse("0 1 1")
	if err != nil {
		log.Fatal(err)
	}
	c.Allowed(state, func(next automata.Word) bool {
		fmt.Println(c.Format(next))
		return true
	})
	// Output:
	// 1 1 1
	// 1 1 1 1
}
