package replay

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Cost is the time that the shield would have taken from the planner. A decision
// that lets a share of the wanted motion through loses the rest of its period.
//
// The recorded robot never heard the shield, and is told to stop where one that
// did would have come in slowly and driven on. So all but ByAnswers is estimated
// for a robot that obeys. That may keep the touch speed wherever things that
// stand still allow it, and loses no speed that its base never had.
type Cost struct {
	Seconds float64 `json:"seconds"`
	Share   float64 `json:"share"` // of the time in which a command asked for motion
	// ByAnswers is the share with each answer and each command taken as it stands.
	ByAnswers float64 `json:"share_by_answers"`

	Reasons map[string]float64 `json:"reasons"` // seconds
	Places  []Place            `json:"places"`  // the costliest first
}

// Place is a square of floor on which time was lost. All but Seconds is of the reason that lost most there.
type Place struct {
	X       float64      `json:"x"` // of the robot, at that reason's costliest decision
	Y       float64      `json:"y"`
	Time    float64      `json:"t"`
	Seconds float64      `json:"seconds"`
	Reason  string       `json:"reason"`
	Cause   *trace.Cause `json:"cause,omitempty"`
}

const (
	placeSide  = 2.0 // m
	mostPlaces = 20
)

// keptShare is the part of a wanted motion that a sent one has. A turn counts by the speed that it gives the rim.
func keptShare(wanted, sent trace.Command, radius float64) float64 {
	along := func(c trace.Command) float64 { return c.V*wanted.V + c.VY*wanted.VY + c.W*wanted.W*radius*radius }
	if kept := along(sent) / along(wanted); kept > 0 {
		return min(kept, 1)
	}
	return 0
}

// ledger adds up the time lost.
type ledger struct {
	spec     *vehicle.Spec
	topSpeed float64 // m/s that the base kept up; 0 if that is not known
	// kept has the share that was kept of each command to move. amongThings has the
	// same from a run that guards only things that stand still, or is nil.
	kept, amongThings []float32

	moving, lost, lostByAnswers float64 // s
	reasons                     map[string]float64
	squares                     map[[2]float64]map[string]*loss
}

// obeying estimates the share of the decision's command that a robot keeps if it obeys the shield all along.
func (l *ledger) obeying(f trace.Frame, kept float64) float64 {
	if i := len(l.kept); i < len(l.amongThings) && !isFault(f.Reason) {
		kept = max(kept, min(float64(l.amongThings[i]), l.spec.Bounds.TouchShare(vehicle.Velocity(f.Wanted), l.spec.Hazards.TouchSpeed)))
	}
	if speed := math.Hypot(f.Wanted.V, f.Wanted.VY); speed > l.topSpeed && l.topSpeed > movingSpeed {
		kept *= speed / l.topSpeed
	}
	if kept > 0 {
		return min(kept, 1)
	}
	return 0
}

// loss is what one reason cost on one square.
type loss struct {
	Place
	worst float64 // s, of one decision
}

// add enters a decision with a command to move, and returns the seconds that it lost.
func (l *ledger) add(f trace.Frame, period float64) float64 {
	kept := keptShare(f.Wanted, f.Sent, l.spec.Bounds.OuterRadius())
	lost := period * (1 - l.obeying(f, kept))
	l.kept = append(l.kept, float32(kept))
	l.moving, l.lost, l.lostByAnswers = l.moving+period, l.lost+lost, l.lostByAnswers+period*(1-kept)
	if lost == 0 {
		return 0
	}
	l.reasons[f.Reason] += lost

	x, y := thousandths(f.Pose.X), thousandths(f.Pose.Y)
	key := [2]float64{math.Floor(x / placeSide), math.Floor(y / placeSide)}
	if l.squares[key] == nil {
		l.squares[key] = map[string]*loss{}
	}
	here := cmp.Or(l.squares[key][f.Reason], &loss{})
	if lost > here.worst {
		*here = loss{Place{x, y, thousandths(f.Time), here.Seconds, f.Reason, roundedCause(f.Cause)}, lost}
	}
	here.Seconds += lost
	l.squares[key][f.Reason] = here
	return lost
}

func costlier(a, b Place) int {
	return cmp.Or(cmp.Compare(b.Seconds, a.Seconds), cmp.Compare(a.Time, b.Time))
}

func (l *ledger) cost() Cost {
	c := Cost{
		Seconds: thousandths(l.lost), Share: thousandths(l.lost / l.moving), ByAnswers: thousandths(l.lostByAnswers / l.moving),
		Reasons: map[string]float64{}, Places: []Place{},
	}
	for reason, seconds := range l.reasons {
		c.Reasons[reason] = thousandths(seconds)
	}
	for _, square := range l.squares {
		var parts []Place
		for _, part := range square {
			parts = append(parts, part.Place)
		}
		slices.SortFunc(parts, costlier)
		for _, part := range parts[1:] {
			parts[0].Seconds += part.Seconds
		}
		parts[0].Seconds = thousandths(parts[0].Seconds)
		c.Places = append(c.Places, parts[0])
	}
	slices.SortFunc(c.Places, costlier)
	c.Places = c.Places[:min(len(c.Places), mostPlaces)]
	return c
}
