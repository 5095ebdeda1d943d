package synth_test

import (
	"context"
	"fmt"
	"log"

	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/synth"
)

func Example() {
	game, err := games.Bundled("solitary-box.yaml")
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	result, err := synth.Solve(ctx, game, synth.Options{Engine: synth.Fixpoint})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Verdict, "from", result.WinningStates, "states; maximal:", result.Maximal)
	fmt.Println("faults:", synth.Verify(ctx, game, result.DFA))
	// Output:
	// won from 25 states; maximal: true
	// faults: <nil>
}
