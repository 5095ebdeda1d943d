package controller_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
)

// BenchmarkDecide replays a run in which a random planner keeps ramming the
// walls, so that most decisions are searches. The scan has 1,080 beams, and sees twelve unmapped posts.
func BenchmarkDecide(b *testing.B) {
	for _, c := range []struct {
		name   string
		shield func() *controller.Shield
	}{{"round", roundShield}, {"omni", omniShield}, {"polygon", boxyShield}, {"scan", peopleShield}} {
		b.Run(c.name, func(b *testing.B) {
			inputs := rammingRun(b, c.shield(), c.name == "scan")
			var took []time.Duration
			restricted := 0
			for b.Loop() {
				r := strict(b, c.shield(), controller.Pose{})
				for _, in := range inputs {
					start := time.Now()
					d := r.Decide(in)
					took = append(took, time.Since(start))
					if d.Verdict != controller.VerdictPass {
						restricted++
					}
				}
			}
			slices.Sort(took)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(took[len(took)/2])/1e3, "p50-µs")
			b.ReportMetric(float64(took[len(took)*99/100])/1e3, "p99-µs")
			b.ReportMetric(100*float64(restricted)/float64(len(took)), "%restricted")
		})
	}
}

func rammingRun(b *testing.B, s *controller.Shield, withScan bool) []controller.Input {
	posts := func(x, y float64) bool {
		return math.Hypot(math.Remainder(x-1, 2), math.Remainder(y-1, 2)) < 0.15
	}
	rng, r := rand.New(rand.NewPCG(1, 1)), strict(b, s, at(6, 2, 0))
	inputs := make([]controller.Input, map[bool]int{true: 1000, false: 20000}[withScan])
	for i := range inputs {
		if i%40 == 0 {
			r.in.Command = controller.Velocity{V: 0.5 - 0.75*float64(rng.IntN(4)/3), W: (3*rng.Float64() - 1.5) * rng.Float64()}
			if s == omniShield() {
				r.in.Command.VY = rng.Float64() - 0.5
			}
		}
		if withScan {
			r.scan(1080, 2*math.Pi, posts)
		}
		inputs[i] = r.in
		r.step(r.in.Command)
	}
	return inputs
}
