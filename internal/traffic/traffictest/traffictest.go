// Package traffictest makes sites with rules, and shields that are wrong in a known way, to show that a test can fail.
package traffictest

import (
	"context"

	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/traffic"
	"github.com/gridshield/gridshield/internal/traffic/solve"
)

// SafeSetOnly returns a shield with rules in which the safe set stands in for the winning set.
func SafeSetOnly(s *shieldfile.Shield) *shieldfile.Shield {
	vehicle := must(traffic.WithoutRules(s.DFA()))
	safe := must(solve.Safe(context.Background(), s.Game().MustVehicle().Traffic))
	return shieldfile.New(s.Game(), must(traffic.Join(vehicle, safe)), false)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
