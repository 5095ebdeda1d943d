package solve

import (
	"fmt"
	"strings"

	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/setup/guess"
	"github.com/gridshield/gridshield/internal/setup/reach"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// advice says what is amiss with a vehicle file that can be solved all the same.
func advice(path string, g *game.Game) (warnings []string) {
	model := g.Vehicle()
	if model == nil {
		return nil
	}
	if keys := guess.Keys(g.Source()); len(keys) > 0 {
		warnings = append(warnings, fmt.Sprintf("%s: not measured, so the promise rests on guesses: %s; measure each, and take away its %s mark",
			path, strings.Join(keys, ", "), guess.Mark))
	}
	if g.Map() != nil {
		side, _ := model.Margin(0)
		if warning := reach.Of(g.Map(), g.Keepout(), halfWidth(&model.Spec.Bounds)+side).Warning(); warning != "" {
			warnings = append(warnings, path+": "+warning)
		}
	}
	return warnings
}

// halfWidth is half of what a body needs of a door, in the narrowest way that it can drive.
func halfWidth(b *vehicle.Bounds) float64 {
	if len(b.Footprint) == 0 {
		return b.Radius
	}
	low, high := b.Footprint[0], b.Footprint[0]
	for _, p := range b.Footprint {
		low.X, low.Y, high.X, high.Y = min(low.X, p.X), min(low.Y, p.Y), max(high.X, p.X), max(high.Y, p.Y)
	}
	if b.Omni {
		return min(high.X-low.X, high.Y-low.Y) / 2
	}
	return (high.Y - low.Y) / 2
}
