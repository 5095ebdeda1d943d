package simulate

import (
	"context"
	"fmt"

	"go.yaml.in/yaml/v3"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/vehicle/model"
	"github.com/gridshield/gridshield/synth"
)

// brakingOnly solves a vehicle file without its rules, which is the best that stopping can do.
// A file with agents and no hazards gets a class of hazard for each agent.
func brakingOnly(ctx context.Context, g *game.Game) (*controller.Shield, error) {
	var file map[string]any
	if err := yaml.Unmarshal(g.Source(), &file); err != nil {
		return nil, err
	}
	delete(file, "rules")
	if spec := g.MustVehicle().Spec; spec.Hazards == nil && len(spec.Rules.Agents) > 0 {
		classes := map[string]any{}
		for _, a := range spec.Rules.Agents {
			classes[a.Name] = map[string]float64{"radius": a.Radius + a.PositionError, "max_speed": a.MaxSpeed}
		}
		file["hazards"] = map[string]any{"classes": classes, "timeout": spec.Bounds.Latency + 2*spec.Bounds.Period}
	}
	source, err := yaml.Marshal(file)
	if err != nil {
		return nil, err
	}
	maps := g.Maps()
	maps.Regions = nil
	plain, err := game.Rebuild(g.FileName(), source, maps, model.Derive)
	if err != nil {
		return nil, fmt.Errorf("without its rules: %w", err)
	}
	r, err := synth.Solve(ctx, (*games.Game)(plain), synth.Options{})
	if err != nil {
		return nil, err
	}
	if r.Verdict != synth.Won {
		return nil, fmt.Errorf("without its rules, %s is %s: %s", g.Name(), r.Verdict, r.Reason)
	}
	return (*controller.Shield)(shieldfile.New(plain, r.DFA, r.Maximal)), nil
}
