package automata_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gridshield/gridshield/automata"
)

// A counter in unary that goes up by two, and the numbers from which it can pass 3.
func Example() {
	addTwo, err := automata.NewTransducer(1, []automata.Rule{
		{From: 0, To: 0, In: 0, Out: 0},
		{From: 0, To: 1, In: automata.Epsilon, Out: 0},
		{From: 1, To: 2, In: automata.Epsilon, Out: 0},
	}, []bool{false, false, true})
	if err != nil {
		log.Fatal(err)
	}
	upToThree, err := automata.NewDFA(1, []automata.State{1, 2, 3, automata.Dead}, []bool{true, true, true, true})
	if err != nil {
		log.Fatal(err)
	}
	passing, err := addTwo.PreImage(context.Background(), upToThree, upToThree.Complement())
	if err != nil {
		log.Fatal(err)
	}
	for w := range passing.Words() {
		fmt.Println(len(w))
	}
	// Output:
	// 2
	// 3
}
