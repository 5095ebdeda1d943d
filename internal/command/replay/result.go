package replay

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/sim/trace"
)

// A command asks for motion when it is over one of these, in m/s and rad/s.
const movingSpeed, movingTurn = 0.02, 0.05

func moving(c trace.Command) bool {
	return math.Hypot(c.V, c.VY) > movingSpeed || math.Abs(c.W) > movingTurn
}

// idle reports whether a decision is of no interest: no motion is wanted, and nothing is wrong.
func idle(f trace.Frame) bool { return !moving(f.Wanted) && !isFault(f.Reason) }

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

	drawing *drawing
}

// Intervention is an unbroken spell of changed commands, or of a fault, with one
// reason. All but its length is of its first decision.
type Intervention struct {
	Start   float64       `json:"t"`
	Seconds float64       `json:"seconds"`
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
	open bool // the last intervention goes on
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

func newTally() tally {
	return tally{Result: Result{
		Reasons: map[string]int{}, Verdicts: map[string]int{}, IdleFaults: map[string]int{},
		Interventions: []Intervention{}, Advice: []Advice{},
	}}
}

func (t *tally) add(f trace.Frame, detail string, period float64) {
	t.Decisions++
	if moving(f.Wanted) {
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
		spell := Intervention{
			Start: thousandths(f.Time), Reason: f.Reason, Verdict: f.Verdict, Detail: detail,
			Pose:   trace.Pose{X: thousandths(f.Pose.X), Y: thousandths(f.Pose.Y), Yaw: thousandths(f.Pose.Yaw)},
			Wanted: rounded(f.Wanted), Sent: rounded(f.Sent),
		}
		if c := f.Cause; c != nil {
			spell.Cause = &trace.Cause{X: thousandths(c.X), Y: thousandths(c.Y), What: c.What, Source: c.Source}
		}
		t.Interventions, t.open = append(t.Interventions, spell), true
	}
	spell := &t.Interventions[len(t.Interventions)-1]
	spell.Seconds = thousandths(f.Time + period - spell.Start)
}

// byCount lists the reasons, the commonest first.
func byCount(counts map[string]int) []string {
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
	return &t.Result
}
