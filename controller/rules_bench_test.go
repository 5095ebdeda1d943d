package controller_test

import (
	"math"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/traffic/traffictest"
	"github.com/gridshield/gridshield/synth"
)

// toAndFro returns where something is that goes to and fro between two values at 1 m/s.
func toAndFro(time, from, to float64) float64 {
	return from + math.Copysign(math.Remainder(time, 2*math.Abs(to-from)), to-from)
}

var ruleSites = []struct {
	name   string
	site   traffictest.Site
	stops  []controller.Pose
	agents func(time float64) []controller.AgentReport
}{
	{"lane", traffictest.Lane(41, []float64{10, 18, 26, 34}, traffictest.Forklift), []controller.Pose{{X: 1.5, Y: 3.5}, {X: 42.5, Y: 3.5}},
		func(t float64) []controller.AgentReport {
			return []controller.AgentReport{{Name: "forklift", Time: t, X: toAndFro(t, 40.3, 3.7), Y: 3.5}}
		}},
	{"warehouse", traffictest.Warehouse(), []controller.Pose{{X: 2.5, Y: 11}, {X: 94.6, Y: 32.4}, {X: 43.6, Y: 4.6}},
		func(t float64) []controller.AgentReport {
			return []controller.AgentReport{
				{Name: "a", Time: t, X: toAndFro(t, 70, 6), Y: 11}, {Name: "b", Time: t, X: toAndFro(t, 20, 98), Y: 29.6}, {Name: "c", Time: t, X: 57.5, Y: toAndFro(t, 2, 48)},
			}
		}},
}

// BenchmarkSolveRules reads, solves and checks. Its memory is all that the process has taken.
func BenchmarkSolveRules(b *testing.B) {
	for _, c := range ruleSites {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				g, err := c.site.Game()
				if err != nil {
					b.Fatal(err)
				}
				s := shieldtest.Solve(b, g, synth.Auto)
				ruleShields.Store(c.site.Text, (*controller.Shield)(s))
				b.ReportMetric(float64(s.DFA().States()), "states")
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys>>20), "MiB")
		})
	}
}

// BenchmarkDecideRules drives from goal to goal for ten minutes. Each decision counts with the
// least of its times in three such runs, which leaves out what other processes take.
func BenchmarkDecideRules(b *testing.B) {
	const decisions = 12_000
	for _, c := range ruleSites {
		b.Run(c.name, func(b *testing.B) {
			ruleShield(b, c.site)
			times, trips := slices.Repeat([]time.Duration{time.Hour}, decisions), 0
			for b.Loop() {
				for range 3 {
					r := newRuleRun(b, c.site, c.stops[0])
					trips, r.in.Reports = 0, &controller.Reports{}
					for i := range times {
						goal := c.stops[(trips+1)%len(c.stops)]
						goal.Yaw = math.NaN()
						r.in.Goal, r.in.Reports.Agents = &goal, c.agents(r.in.Time)
						start := time.Now()
						r.step()
						if times[i] = min(times[i], time.Since(start)); r.last.Reason == controller.ReasonGoalReached {
							trips++
						}
					}
					if trips == 0 || r.off > 0 {
						b.Fatalf("%d trips, the promise off %d times, at %+v: %v", trips, r.off, r.in.Pose, r.reasons)
					}
				}
			}
			slices.Sort(times)
			for unit, i := range map[string]int{"p50-µs": decisions / 2, "p99-µs": decisions * 99 / 100, "max-µs": decisions - 1} {
				b.ReportMetric(float64(times[i].Microseconds()), unit)
			}
			b.ReportMetric(float64(trips), "trips")
		})
	}
}
