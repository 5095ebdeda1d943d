package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/solve"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/rosrobot"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

const demoNextSteps = `
Next:
  gridshield demo --report demo.html   replay both runs in a browser
  gridshield sim warehouse --web       drive with the arrow keys, and try to crash
  gridshield demo forklift             give way to a forklift, where braking is not enough
  gridshield demo warehouse-people     add a lidar and walking people
  gridshield init MAP -o robot.yaml    start on your own map
`

var plannerStories = map[rosrobot.Planner]string{
	rosrobot.Reckless: "A reckless planner heads for goals, cuts corners and lunges at whatever is nearest.",
	rosrobot.Careful:  "A path follower heads for goals. It keeps off walls, and ignores people.",
	rosrobot.Errand:   "A path follower goes to and fro. It keeps off walls, and knows nothing else.",
	rosrobot.Rammer:   "A planner does nothing but try to crash.",
	rosrobot.None:     "No planner drives.",
}

var tacticStories = map[sim.Tactic]string{
	sim.Shuttle: "drives from end to end",
	sim.Roam:    "drives from one random place to the next",
	sim.Lure:    "lures the robot out and then hunts it",
	sim.Hunt:    "hunts the robot",
}

var counted = textfile.Counted

func printDemoIntroduction(w io.Writer, s solve.Subject, proof string, scenario rosrobot.Scenario) {
	g := s.Game
	fmt.Fprintf(w, "%s: %s.\n%s: the shield is a DFA of %s.\n\n", g.Name(), describeGame(g), proof, counted(s.Shield.DFA().States(), "state", "states"))
	switch {
	case g.IsVehicle():
		story := plannerStories[scenario.Planner]
		if scenario.Planner == rosrobot.Reckless && rosrobot.Wary(g.MustVehicle().Spec) {
			story = "A reckless planner heads for goals, and lunges at people and boxes on the way."
		}
		fmt.Fprintln(w, story)
		if crowd := scenario.Crowd; g.MustVehicle().Spec.Hazards != nil {
			people := counted(crowd.People, "person", "people")
			if crowd.Hostile {
				people = counted(crowd.People, "hostile person", "hostile people")
			}
			fmt.Fprintf(w, "It shares the floor with %s and %s, which the shield knows only by lidar.\n", people, counted(crowd.Boxes, "box", "boxes"))
		}
		if rules := g.MustVehicle().Spec.Rules; rules != nil {
			for _, a := range rules.Agents {
				fmt.Fprintf(w, "The agent %q %s at %g m/s, and never brakes.\n", a.Name, tacticStories[scenario.Traffic.Tactic], a.MaxSpeed)
			}
			if rules.Battery() != nil {
				fmt.Fprintf(w, "The battery starts at %.0f%%, drains at its worst rate, and charges at home.\n", 100*scenario.Traffic.Charge)
			}
		}
		fmt.Fprintln(w, "The robot has the weakest brakes and the longest delay that its file allows.")
	case g.HasROS():
		fmt.Fprintln(w, "A reckless planner heads for goals by the shortest way, whatever the adversary does.")
	default:
		fmt.Fprintln(w, "The robot plays the game's own moves against an adversary.")
	}
}

func describeGame(g *game.Game) string {
	text := "a game of automata"
	if _, is := g.Kind().(game.Moves); is {
		text = "a grid game"
	}
	if model, is := g.Kind().(game.Vehicle); is {
		b, drive := model.Spec.Bounds, "a differential"
		if b.Omni {
			drive = "an omnidirectional"
		}
		text = fmt.Sprintf("%s robot of radius %.2f m and top speed %g m/s", drive, b.OuterRadius(), b.MaxSpeed)
		if g.Map() == nil {
			text += ", on an endless floor"
		}
	}
	if m := g.Map(); m != nil {
		text += fmt.Sprintf(", on a map of %.3g x %.3g m", float64(m.Width)*m.Resolution, float64(m.Height)*m.Resolution)
	}
	return text
}

func printDemoResult(w io.Writer, g *game.Game, c *trace.Comparison) {
	runs, headings := []trace.Summary{c.Shielded.Summary, c.Unshielded.Summary}, fmt.Sprintf("%10s%12s", "shielded", "unshielded")
	formats, unshielded := []string{"%10v", "%12v"}, 1
	if len(c.Braking.Frames) > 0 {
		runs, headings = []trace.Summary{c.Unshielded.Summary, c.Braking.Summary, c.Shielded.Summary}, fmt.Sprintf("%10s%14s%8s", "no shield", "braking only", "rules")
		formats, unshielded = []string{"%10v", "%14v", "%8v"}, 0
	}
	row := func(label string, figure func(trace.Summary) any) {
		fmt.Fprintf(w, "  %-20s", label)
		for i, run := range runs {
			value := figure(run)
			if i == unshielded && strings.HasSuffix(label, "changed") {
				value = "-"
			}
			fmt.Fprintf(w, formats[i], value)
		}
		fmt.Fprintln(w)
	}
	fmt.Fprintf(w, "\n  %-20s%s\n", "", headings)
	row(violationsLabel(g, c.Scene), func(s trace.Summary) any { return s.Violations })
	if len(c.Shielded.Frames) == 0 {
		row("moves", func(s trace.Summary) any { return s.Steps })
		row("moves changed", func(s trace.Summary) any { return s.Interventions })
		return
	}
	row("goals reached", func(s trace.Summary) any { return s.Goals })
	row("metres driven", func(s trace.Summary) any { return int(s.Metres + 0.5) })
	row("seconds simulated", func(s trace.Summary) any { return int(s.Seconds + 0.5) })
	row("commands changed", func(s trace.Summary) any { return fmt.Sprintf("%.0f%%", 100*float64(s.Interventions)/float64(s.Steps)) })
	printDemoReasons(w, c.Shielded.Frames)
}

func violationsLabel(g *game.Game, scene trace.Scene) string {
	switch model, isVehicle := g.Kind().(game.Vehicle); {
	case !isVehicle || scene.PlaceRules:
		return "violations"
	case model.Spec.Rules == nil && model.Spec.Hazards != nil:
		return "contacts in motion"
	}
	return "contacts"
}

// countReasons counts the periods in which the shield stepped in.
func countReasons(frames []trace.Frame) map[string]int {
	counts := map[string]int{}
	for _, f := range frames {
		if f.Intervened() {
			counts[f.Reason]++
		}
	}
	return counts
}

func printDemoReasons(w io.Writer, frames []trace.Frame) {
	counts := countReasons(frames)
	if len(counts) > 0 {
		fmt.Fprintln(w, "\nWhy the shield stepped in:")
	}
	for _, reason := range slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) }) {
		text := controller.Reason(reason).Explain()
		if text == reason { // it has no sentence
			text = strings.ReplaceAll(reason, "_", " ")
		}
		fmt.Fprintf(w, "  %12s  %s\n", counted(counts[reason], "time ", "times"), text)
	}
}
