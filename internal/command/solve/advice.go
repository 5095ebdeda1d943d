package solve

import (
	"fmt"
	"strings"

	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/setup/guess"
	"github.com/gridshield/gridshield/internal/setup/reach"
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
		if warning := reach.Of(g.Map(), g.Keepout(), reach.HalfWidth(&model.Spec.Bounds)+side).Warning(); warning != "" {
			warnings = append(warnings, path+": "+warning)
		}
	}
	return warnings
}
