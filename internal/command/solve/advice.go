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
	model, isVehicle := g.Kind().(game.Vehicle)
	if !isVehicle {
		return nil
	}
	if keys := guess.Keys(g.Source()); len(keys) > 0 {
		warnings = append(warnings, fmt.Sprintf("%s: not measured, so the promise rests on guesses: %s; measure each, and take away its %s mark",
			path, strings.Join(keys, ", "), guess.Mark))
	}
	if h := model.Spec.Hazards; h != nil && h.ImpliedInViewOnly && model.Spec.GuardsMovers() {
		warnings = append(warnings, path+": hazards has no touch_speed, which turns in_view_only on: somebody who comes from a direction that no sensor covers "+
			"may meet the robot at full speed; write touch_speed: 0 to guard them too, or in_view_only: true to keep this")
	}
	if g.Map() != nil {
		if warning := reach.Of(g.Map(), g.Keepout(), reach.WidthsOf(model).Least()/2).Warning(); warning != "" {
			warnings = append(warnings, path+": "+warning)
		}
	}
	return warnings
}
