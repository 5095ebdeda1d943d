package sim

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/internal/vehicle"
)

var (
	size      = testenv.NewSizer()
	firstSeed = flag.Uint64("seed", 1, "the seed of each trial's first episode")
)

// sized picks the size of a trial.
func sized(usual, full int) int { return size.Of(usual, usual, full) }

// slow skips a test that takes seconds, under -short.
func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("takes seconds")
	}
}

// onlyFull skips a test that takes longer still, or that only measures, unless -full is given.
func onlyFull(t *testing.T) {
	t.Helper()
	if !size.Full() {
		t.Skip("runs with -full")
	}
}

// site is a solved vehicle file.
type site struct {
	floor   *Floor
	bounds  *vehicle.Bounds
	hazards *vehicle.Hazards
	shield  *controller.Shield
}

func (s site) filter(tb testing.TB) Guard {
	filter, err := controller.NewFilter(s.shield, controller.FilterOptions{})
	if err != nil {
		tb.Fatal(err)
	}
	return filter
}

func (s site) world(seed uint64) *World { return NewWorld(s.floor, s.bounds, s.hazards, seed) }

// keys are those of a vehicle block that differ from the example's. An empty value drops the key.
type keys map[string]string

type namedKeys struct {
	name string
	keys keys
}

var (
	exampleKeys = keys{
		"drive": "differential", "radius": "0.22", "max_speed": "0.5", "max_reverse": "0.25", "max_turn_rate": "1.5",
		"acceleration": "1.0", "braking": "1.25", "turn_acceleration": "3.0", "period": "0.05", "latency": "0.1",
		"position_error": "0.03", "heading_error": "0.03", "slip": "0.05",
	}
	oblong = "[[0.3, 0.18], [-0.2, 0.18], [-0.2, -0.18], [0.3, -0.18]]"
	// bases are the four kinds of vehicle, each about as wide as the example.
	bases = []namedKeys{
		{"disc", nil},
		{"polygon", keys{"radius": "", "footprint": oblong}},
		{"omni-disc", keys{"drive": "omni"}},
		{"omni-polygon", keys{"drive": "omni", "radius": "", "footprint": oblong}},
	}
)

// hazardBases are all the bases with -full, and otherwise the two most unlike, since each takes seconds to solve.
func hazardBases() []namedKeys {
	if size.Full() {
		return bases
	}
	return []namedKeys{bases[0], bases[3]}
}

func vehicleBlock(changes keys) string {
	all := maps.Clone(exampleKeys)
	maps.Copy(all, changes)
	var text strings.Builder
	text.WriteString("vehicle:\n")
	for _, key := range slices.Sorted(maps.Keys(all)) {
		if all[key] != "" {
			fmt.Fprintf(&text, "  %s: %s\n", key, all[key])
		}
	}
	return text.String()
}

func mapBlock(file, keepout string) string {
	if keepout != "" {
		keepout = fmt.Sprintf(", keepout: %q", keepout)
	}
	return fmt.Sprintf("map: {file: %q, cell: 0.05%s}\n", file, keepout)
}

const hazardsBlock = `hazards:
  classes:
    person: {radius: 0.25, max_speed: 1.5}
    box: {radius: 0.4, max_speed: 0}
`

// trial is a series of episodes, each with its own seed and start.
type trial struct {
	site    site
	steps   int // in all
	episode int // steps in each
	rig     func(seed uint64) Rig
	crowd   func(seed uint64) Crowd // may be nil
	watch   func(*Robot)            // may be nil; called after each step
	// untilContact ends the trial at the first contact with a hazard.
	untilContact bool
	// outOfBounds says that the robot is not the one the shield was solved for.
	outOfBounds bool
}

func (tr trial) run(tb testing.TB) Tally {
	tb.Helper()
	var total Tally
	for seed := *firstSeed; total.Steps < tr.steps; seed++ {
		w := tr.site.world(seed)
		r, err := w.AddRobot(tr.rig(seed))
		if err != nil {
			tb.Fatal(err)
		}
		if tr.crowd != nil {
			w.AddCrowd(tr.crowd(seed))
		}
		for range min(tr.episode, tr.steps-total.Steps) {
			w.Step()
			if tr.watch != nil {
				tr.watch(r)
			}
			if tr.untilContact && r.Tally.HitHazard {
				total.Add(r.Tally)
				return total
			}
		}
		if alarm := r.Tally.FalseAlarm(); alarm != "" && !tr.outOfBounds {
			tb.Errorf("seed %d: %s in %d steps, though the robot kept to its bounds (%v)", seed, alarm, r.Tally.Reasons[alarm], r.Base)
		}
		total.Add(r.Tally)
	}
	return total
}

func describe(t Tally) string {
	text := fmt.Sprintf("%d steps, %d contacts, %.0f m, moving in %.0f%%, changed %.0f%%",
		t.Steps, t.Violations, t.Metres, percent(t.MovingSteps, t.Steps), percent(t.Interventions, t.Steps))
	if t.MapGap < lookAround {
		text += fmt.Sprintf(", closest to the map %.1f mm", 1000*t.MapGap)
	}
	if !math.IsInf(t.HazardGap, 1) {
		text += fmt.Sprintf(", closest to a hazard while moving %.1f mm, touched at rest in %d steps", 1000*t.HazardGap, t.RestingSteps)
	}
	return text + fmt.Sprintf(", %d goals, %v", t.Goals, t.Reasons)
}

func percent(part, whole int) float64 { return 100 * float64(part) / float64(whole) }

// wantSafe fails a run that had a contact, or that was safe only by standing still.
func wantSafe(t *testing.T, got Tally, leastMoving float64) {
	t.Helper()
	t.Log("shielded:", describe(got))
	if got.Violations > 0 {
		t.Errorf("%d contacts, the first: %s", got.Violations, got.FirstContact)
	}
	if moving := percent(got.MovingSteps, got.Steps); moving < leastMoving {
		t.Errorf("the robot moved in only %.0f%% of the steps", moving)
	}
}

// wantContacts fails a control run in which the judge found too little.
func wantContacts(t *testing.T, what string, got Tally, least int) {
	t.Helper()
	t.Logf("%s: %s", what, describe(got))
	if got.Violations < least {
		t.Errorf("%s: %d contacts, want at least %d", what, got.Violations, least)
	}
}
