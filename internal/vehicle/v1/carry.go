package v1

import (
	"context"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/derive"
	"github.com/gridshield/gridshield/internal/vehicle/plane/check"
	"github.com/gridshield/gridshield/internal/vehicle/plane/solve"
)

// CarryOver solves the present game for the vehicle of a version 1 file, and
// returns it with a DFA that has passed the four checks.
func CarryOver(ctx context.Context, spec *vehicle.Spec) (*derive.Layout, *automata.DFA, error) {
	layout := derive.New(spec)
	dfa, _, err := solve.Largest(ctx, layout.Game)
	if err != nil {
		return nil, nil, err
	}
	return layout, dfa, check.Winning(ctx, layout.Game, dfa)
}
