package replay

import (
	"errors"
	"fmt"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/model"
)

// Trial is the same recording under a file that differs in one setting of its hazards block.
type Trial struct {
	Setting string  `json:"setting"` // as YAML
	GivesUp string  `json:"gives_up"`
	Passed  float64 `json:"passed"` // the share of the commands to move
	Cost    Cost    `json:"time_lost"`
}

// change is a setting that trades promise for speed.
type change struct {
	key     string
	value   any
	givesUp string
}

const (
	// walkingSpeed, in m/s, is the speed of approach in ISO 13855.
	walkingSpeed = 1.6
	// anyTouch, in m/s, is above the top speed of any point of a robot.
	anyTouch = 10.0
	// classSpeeds stands for the max_speed of every class.
	classSpeeds = "classes.*.max_speed"
)

// changes lists the settings that could make a difference to a file.
func changes(spec *vehicle.Spec) (list []change) {
	h, probe := spec.Hazards, *spec
	probe.Hazards = new(*h)
	for _, speed := range []float64{0, 0.15, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.5} {
		if probe.Hazards.TouchSpeed = speed; speed != h.TouchSpeed && probe.GuardsMovers() {
			list = append(list, change{"touch_speed", speed, fmt.Sprintf("a touch at up to %g m/s", speed)})
		}
	}
	if len(list) > 0 && list[0].value == 0.0 {
		list[0].givesUp = "nothing"
	}
	if !spec.GuardsMovers() {
		return append(list, unlessSet(h.AllowBlind, blindly)...)
	}
	const creep = 0.5 // m/s, the most that a file takes
	return slices.Concat(list,
		[]change{onlyThings},
		unlessSet(h.Worst().MaxSpeed <= walkingSpeed, change{classSpeeds, walkingSpeed, fmt.Sprintf("people who are faster than %g m/s", walkingSpeed)}),
		unlessSet(h.AllowOvertaking, change{"allow_overtaking", true, "people who overtake from where no sensor looks"}),
		unlessSet(h.InViewOnly, change{"in_view_only", true, "people who come from where no sensor looks"}),
		unlessSet(h.AllowHidden || max(h.HiddenCreep, h.TouchSpeed) >= creep, change{"hidden_creep", creep, fmt.Sprintf("people who step out from hiding, at up to %g m/s", creep)}),
		unlessSet(h.AllowHidden, change{"allow_hidden", true, "people who step out from hiding"}),
		unlessSet(h.AllowBlind, blindly))
}

var (
	onlyThings = change{"touch_speed", anyTouch, "all people who move"}
	blindly    = change{"allow_blind", true, "whatever stands where no sensor looks"}
)

func unlessSet(set bool, c change) []change {
	if set {
		return nil
	}
	return []change{c}
}

// apply returns the shield that the changed file would give. Without rules the game does not depend on the hazards, so the DFA stays.
func (c change) apply(s *shieldfile.Shield) (*controller.Shield, error) {
	g := s.Game()
	if g.MustVehicle().Spec.Rules != nil {
		return nil, errors.New("the game of its rules depends on the hazards block")
	}
	var file map[string]any
	if err := yaml.Unmarshal(g.Source(), &file); err != nil {
		return nil, err
	}
	hazards, ok := file["hazards"].(map[string]any)
	if !ok {
		return nil, errors.New("the hazards block cannot be edited")
	}
	hazards["in_view_only"] = g.MustVehicle().Spec.Hazards.InViewOnly // in an earlier file its default depends on touch_speed
	if c.key != classSpeeds {
		hazards[c.key] = c.value
	} else {
		classes := map[string]any{}
		for _, class := range g.MustVehicle().Spec.Hazards.Classes {
			classes[class.Name] = map[string]float64{"radius": class.Radius, "max_speed": min(class.MaxSpeed, walkingSpeed)}
		}
		hazards["classes"] = classes
	}
	source, err := yaml.Marshal(file)
	if err != nil {
		return nil, err
	}
	changed, err := game.Rebuild(g.FileName(), source, g.Maps(), model.Derive)
	if err != nil {
		return nil, err
	}
	if changed.Encoding() != g.Encoding() {
		return nil, errors.New("that file has another game; run synth again")
	}
	return (*controller.Shield)(shieldfile.New(changed, s.DFA(), s.Maximal())), nil
}

// sweep adds a trial for each change.
func (r *Result) sweep(shield *controller.Shield, run func(*controller.Shield) (*Result, error)) error {
	s := (*shieldfile.Shield)(shield)
	spec := s.Game().MustVehicle().Spec
	if spec.Hazards == nil {
		r.Warnings = append(r.Warnings, "the shield has no hazards block, so there is no setting to sweep")
		return nil
	}
	if spec.Rules != nil {
		r.Warnings = append(r.Warnings, "a shield with rules must be solved again for each setting, so there is no sweep; run it on a file without the rules block")
		return nil
	}
	for _, c := range changes(spec) {
		setting := fmt.Sprintf("%s: %v", c.key, c.value)
		changed, err := c.apply(s)
		if err != nil {
			r.Warnings = append(r.Warnings, fmt.Sprintf("the sweep leaves out %s: %v", setting, err))
			continue
		}
		trial, err := run(changed)
		if err != nil {
			return err
		}
		r.Sweep = append(r.Sweep, Trial{setting, c.givesUp, trial.passed(), trial.Cost})
	}
	return nil
}
