package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// witness tells a dead lidar from one that faces open floor. Both send no echo, but walls do not vanish at once.
type witness struct {
	// A lidar may die in the middle of a sweep, so the last two that had echoes are kept.
	sweeps [2]glimpse
	// Each holds until it has an echo again.
	lostSome bool // an echo vanished that cannot have left the view
	dead     bool // so did those of a quarter of its beams
}

// glimpse is a few echoes of one sweep, evenly spread.
type glimpse struct {
	time   float64 // s
	echoes [32]geom.Point
	count  int
	share  float64 // of the sweep's beams that each stands for
}

// check notes a sweep with echoes. Of one with none, it reports whether the lidar has died: a quarter of a recent sweep's echoes
// are still in view and within some metres of sight, and not all can have left it at some m/s.
// The robot may have turned away, and somebody may have walked off.
func (w *witness) check(r *reading, v *view, sight, speed, timeout float64) (dead bool) {
	if r.echoes > 0 {
		w.sweeps[1], w.dead, w.lostSome = w.sweeps[0], false, false
		g, seen := &w.sweeps[0], 0
		every := r.echoes/len(g.echoes) + 1
		g.time, g.count, g.share = v.first, 0, float64(every)/float64(len(r.beams))
		for i := 0; i < len(r.beams) && g.count < len(g.echoes); i++ {
			if b := &r.beams[i]; b.outcome == echo {
				if seen++; (seen-1)%every == 0 {
					g.echoes[g.count], g.count = v.sensor.Out(geom.Unit(b.angle).Scale(b.metres)), g.count+1
				}
			}
		}
		return false
	}
	first, last := r.beams[0].angle, r.beams[len(r.beams)-1].angle
	half := (math.Abs(last-first) + math.Abs(r.step)) / 2
	for i := range w.sweeps {
		g := &w.sweeps[i]
		inView, deepest := 0, 0.0
		for _, echo := range g.echoes[:g.count] {
			at := v.sensor.In(echo)
			metres := at.Length()
			if metres > sight {
				continue
			}
			depth := math.Inf(1) // m to the nearer side of the view
			if half < math.Pi-WidestDropout {
				inside := half - math.Abs(math.Remainder(math.Atan2(at.Y, at.X)-(first+last)/2, 2*math.Pi))
				depth = metres * math.Sin(min(max(inside, -1), math.Pi/2))
			}
			if depth -= v.wholeError().At(metres); depth > 0 {
				inView, deepest = inView+1, max(deepest, depth)
			}
		}
		if r.time-g.time <= 2*timeout+r.earlier && deepest > speed*(v.last-g.time) {
			w.lostSome, w.dead = true, w.dead || float64(inView)*g.share >= 0.25
		}
	}
	return w.dead
}
