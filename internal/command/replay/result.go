package replay

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/crosscheck"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// A command asks for motion when it is over one of these, in m/s and rad/s.
const movingSpeed, movingTurn = 0.02, 0.05

func moving(c trace.Command) bool {
	return math.Hypot(c.V, c.VY) > movingSpeed || math.Abs(c.W) > movingTurn
}

// idle reports whether a decision is of no interest: no motion is wanted or sent, and nothing is wrong.
func idle(f trace.Frame) bool { return !moving(f.Wanted) && !moving(f.Sent) && !isFault(f.Reason) }

// Result is what the shield would have done. Times are seconds since the first odometry.
type Result struct {
	// Moving counts the decisions, one each period, at which a live command asks
	// for motion. Reasons and Verdicts divide them up.
	Moving   int            `json:"moving"`
	Reasons  map[string]int `json:"reasons"`
	Verdicts map[string]int `json:"verdicts"`
	// Faults counts those whose reason is that the robot or its data are not as the vehicle file says.
	Faults int `json:"faults"`
	// IdleFaults counts such reasons at the other decisions. A base that is slow to stop shows here.
	IdleFaults map[string]int `json:"idle_faults"`

	Decisions int     `json:"decisions"` // moving or not
	Seconds   float64 `json:"seconds"`

	Odometry string   `json:"odometry"` // the topics that were read
	Commands string   `json:"commands"` // empty if the next speeds stood for them
	Sources  []string `json:"sources"`
	Frame    string   `json:"frame"` // of all places

	Interventions []Intervention `json:"interventions"`
	Advice        []Advice       `json:"advice"` // the commonest reason first
	Warnings      []string       `json:"warnings"`

	// InputFaults are where a bag's odometry, commands and sensors disagree. Each is a warning too.
	InputFaults []crosscheck.Finding `json:"input_faults"`

	Cost  Cost    `json:"time_lost"`
	Sweep []Trial `json:"sweep,omitempty"`

	kept    []float32 // as in ledger
	record  string    // the path of a node's record; empty for a bag
	drawing *drawing
}

// Intervention is an unbroken spell of changed commands, or of a fault, with one
// reason. Its verdict, with the rest of what was decided, is of the first of its severest decisions.
// Its time and its pose are those at which it began.
type Intervention struct {
	Start   float64       `json:"t"`
	Seconds float64       `json:"seconds"`
	Lost    float64       `json:"seconds_lost"`
	Reason  string        `json:"reason"`
	Verdict string        `json:"verdict"`
	Detail  string        `json:"detail"`
	Pose    trace.Pose    `json:"pose"`
	Wanted  trace.Command `json:"wanted"`
	Sent    trace.Command `json:"sent"`
	Cause   *trace.Cause  `json:"cause,omitempty"`
}

// tally adds up the decisions.
type tally struct {
	Result
	ledger ledger
	open   bool    // the last intervention goes on
	lost   float64 // s, in that
}

// severity orders the verdicts of an intervention. Any other is the mildest.
var severity = map[string]int{"steer": 1, "takeover": 2, "escape": 3, "stop": 4}

// passed is the share of the commands to move that were not changed.
func (r *Result) passed() float64 {
	return thousandths(float64(r.Verdicts["pass"]) / float64(r.Moving))
}

func roundedCause(c *trace.Cause) *trace.Cause {
	if c == nil {
		return nil
	}
	return &trace.Cause{X: thousandths(c.X), Y: thousandths(c.Y), What: c.What, Source: c.Source}
}

func thousandths(v float64) float64 {
	if math.IsNaN(v) || math.Abs(v) > 1e15 {
		return 0 // JSON has no such number, and no robot such a place or speed
	}
	return math.Round(v*1000)/1000 + 0 // adding 0 turns -0 into 0
}

func rounded(c trace.Command) trace.Command {
	return trace.Command{V: thousandths(c.V), VY: thousandths(c.VY), W: thousandths(c.W)}
}

func newTally(spec *vehicle.Spec, amongThings []float32) tally {
	return tally{Result: Result{
		Reasons: map[string]int{}, Verdicts: map[string]int{}, IdleFaults: map[string]int{},
		Interventions: []Intervention{}, Advice: []Advice{}, Sources: []string{}, Warnings: []string{}, InputFaults: []crosscheck.Finding{},
	}, ledger: ledger{spec: spec, amongThings: amongThings, reasons: map[string]float64{}, squares: map[[2]float64]map[string]*loss{}}}
}

func (t *tally) add(f trace.Frame, detail string, period float64) {
	t.Decisions++
	lost := 0.0
	if moving(f.Wanted) {
		lost = t.ledger.add(f, period)
		t.Moving++
		t.Reasons[f.Reason]++
		t.Verdicts[f.Verdict]++
		if isFault(f.Reason) {
			t.Faults++
		}
	} else if isFault(f.Reason) {
		t.IdleFaults[f.Reason]++
	}
	if idle(f) || !f.Intervened() {
		t.open = false
		return
	}
	if !t.open || t.Interventions[len(t.Interventions)-1].Reason != f.Reason {
		t.Interventions = append(t.Interventions, Intervention{
			Start: thousandths(f.Time), Reason: f.Reason,
			Pose: trace.Pose{X: thousandths(f.Pose.X), Y: thousandths(f.Pose.Y), Yaw: thousandths(f.Pose.Yaw)},
		})
		t.open, t.lost = true, 0
	}
	spell := &t.Interventions[len(t.Interventions)-1]
	if spell.Verdict == "" || severity[f.Verdict] > severity[spell.Verdict] {
		spell.Verdict, spell.Detail, spell.Wanted, spell.Sent, spell.Cause = f.Verdict, detail, rounded(f.Wanted), rounded(f.Sent), roundedCause(f.Cause)
	}
	t.lost += lost
	spell.Seconds, spell.Lost = thousandths(f.Time+period-spell.Start), thousandths(t.lost)
}

// byCount lists the reasons, the one with the most first.
func byCount[N int | float64](counts map[string]N) []string {
	return slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(a, b))
	})
}

// allReasons lists those of the moving decisions, and then any others.
func (r *Result) allReasons() []string {
	return append(byCount(r.Reasons), slices.DeleteFunc(byCount(r.IdleFaults), func(reason string) bool { return r.Reasons[reason] > 0 })...)
}

func (t *tally) result() *Result {
	for _, reason := range t.allReasons() {
		if a, ok := adviceFor[reason]; ok {
			t.Advice = append(t.Advice, Advice{Reason: reason, Keys: append([]string{}, a.keys...), Text: a.text})
		}
	}
	if t.Cost, t.kept = t.ledger.cost(), t.ledger.kept; t.Moving == 0 {
		t.Warnings = append(t.Warnings, "no command in the recording asks the robot to move, so there was nothing to judge")
	}
	return &t.Result
}
