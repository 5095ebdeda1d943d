package summary

import (
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/vehicle"
)

func TestThePromiseFollowsTheFile(t *testing.T) {
	const (
		robot = "vehicle: {radius: 0.2, max_speed: 0.5, max_turn_rate: 1, acceleration: 1, braking: 1, turn_acceleration: 3, " +
			"period: 0.05, latency: 0.1, position_error: 0.02, heading_error: 0.02, slip: 0.05}\n"
		people = "hazards: {classes: {person: {radius: 0.25, max_speed: 2}}"
	)
	// Each phrase is in the part of that letter (promises, exceptions, assumptions), or with a ! in none.
	for blocks, phrases := range map[string][]string{
		"":                               {"e To avoid anything", "! never touches"},
		"map: m":                         {"p an obstacle, unknown space or", "a no hazards block", "! stands still", "! keepout", "! live", "! speed zone"},
		"map: {file: m, unknown: free}":  {"p an obstacle or", "a (unknown: free)"},
		"map: {live: [map]}":             {"p run time: map (live)", "e within the stopping distance", "! speed zone"},
		"map: {live: true}":              {"p a keepout zone", "p speed zone"},
		"map: {file: m, speed: s}":       {"p speed zone", "! stopping distance"},
		"map: {file: m, free_specks: 1}": {"a up to 1 m² (free_specks)"},

		"allow_at_run_time: [escape]": {"e turn escape on", "! shadow"},
		"allow_at_run_time: [shadow]": {"e shadow mode", "! escape"},

		people + "}":                    {"p stands still", "p at rest before", "p steps out", "a (in_view_only", "! map's edge"},
		people + ", touch_speed: 0}":    {"p at rest before", "! in_view_only", "! allow_"},
		people + ", touch_speed: 0.3}":  {"p faster than 0.3 m/s", "e To be at rest", "! at rest before"},
		people + ", touch_speed: 0.51}": {"p faster than 0.51", "! above its top speed"}, // its rim is faster as it turns
		people + ", touch_speed: 2}":    {"p stands still", "e above its top speed", "! faster than", "! steps out"},
		people + ", allow_hidden: yes}": {"a (allow_hidden)", "! holds too"},
		people + ", hidden_creep: 0.1}": {"a up to 0.1 m/s", "! holds too"},
		people + ", allow_blind: yes}":  {"a (allow_blind)"},
		people + ", sure_range: 4}":     {"a Within 4 m", "! no sure_range"},

		"hazards: {classes: {box: {radius: 0.3, max_speed: 0}}}": {"p stands still", "e no class of hazard has a speed", "! at rest before"},

		"hazards: {classes: {box: {radius: 0.3, max_speed: 0}, leg: {radius: 0.06, max_speed: 0}}}": {"a at least 0.12 m across", "a 0.15 m of room"},
		"hazards: {classes: {pin: {radius: 0, max_speed: 0}}}":                                      {"a at least 0.1 m across"},

		"map: m\nmodes: {slow: {max_speed: 0.1}}":              {"p in each mode", "! avoid contact"},
		"map: m\nmodes: {dock: {contact: {direction: ahead}}}": {`e mode "dock": it may creep ahead at up to 0.05 m/s`},
	} {
		doc, err := strictyaml.Parse("robot.yaml", []byte(robot+blocks))
		if err != nil {
			t.Fatal(err)
		}
		spec, err := vehicle.Parse(doc)
		if err != nil {
			t.Fatal(err)
		}
		var s Summary
		s.statePromise(spec)
		parts := map[string]string{"p": strings.Join(s.Promises, "\n"), "e": strings.Join(s.Exceptions, "\n"), "a": strings.Join(s.Assumptions, "\n")}
		parts["!"] = parts["p"] + parts["e"] + parts["a"]
		for _, phrase := range phrases {
			if part, text, _ := strings.Cut(phrase, " "); strings.Contains(parts[part], text) == (part == "!") {
				t.Errorf("with %s, %q fails in:\n%s", blocks, phrase, parts[part])
			}
		}
	}
}
