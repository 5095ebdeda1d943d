package controller_test

import (
	"math"
	"math/rand/v2"
	"reflect"
	"sync"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/synth"
)

var candidates = []controller.Velocity{forwards, backwards, spin, {V: 0.4, W: -0.6}, {V: 9}}

// A robot that is asked at each step, also about what never happens, must decide as a twin that is never asked.
// The answer about the command that it is then given must be what becomes of that.
func TestWouldPassForetellsAndChangesNothing(t *testing.T) {
	for name, c := range map[string]struct {
		shield func(*testing.T) *controller.Shield
		start  controller.Pose
		sense  func(*rig)
	}{
		"a map": {func(*testing.T) *controller.Shield { return roundShield() }, at(7.2, 3, 0), func(*rig) {}},
		"a lidar": {func(*testing.T) *controller.Shield { return peopleShield() }, at(4, 2.5, 0), func(r *rig) {
			r.scan(180, 2*math.Pi, func(x, y float64) bool { return math.Hypot(x-7.5+0.6*r.in.Time, y-2.5) < 0.2 })
		}},
		"rules": {func(t *testing.T) *controller.Shield {
			return (*controller.Shield)(shieldtest.Bundled(t, "forklift", synth.Auto))
		}, at(12, 3.5, 0), func(r *rig) {
			r.in.Reports = &controller.Reports{Agents: []controller.AgentReport{{Name: "forklift", Time: r.in.Time, X: 20 - 0.9*r.in.Time, Y: 3.5}}}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			s, random := c.shield(t), rand.New(rand.NewPCG(1, 2))
			asked, twin := strict(t, s, c.start), strict(t, s, c.start)
			outcomes, choice := map[bool]int{}, 0
			for step := range 100 {
				if step%10 == 0 && step > 30 {
					choice = random.IntN(len(candidates) - 1)
				}
				c.sense(asked)
				twin.in = asked.in
				astray := asked.in
				astray.Time, astray.Pose.X = astray.Time+random.NormFloat64(), astray.Pose.X+random.NormFloat64()
				asked.WouldPass(nil, astray, candidates[:1])
				passes := asked.WouldPass(nil, asked.in, []controller.Velocity{candidates[4], candidates[random.IntN(4)], candidates[choice]})
				got, want := asked.step(candidates[choice]), twin.step(candidates[choice])
				if got != want || passes[0] || passes[2] != (want.Verdict == controller.VerdictPass) {
					t.Fatalf("step %d: foretold %v and decided %+v; the twin decided %+v", step, passes, got, want)
				}
				outcomes[passes[2]]++
			}
			if outcomes[true] < 5 || outcomes[false] < 5 {
				t.Errorf("too few of one outcome: %v", outcomes)
			}
		})
	}
}

func TestWouldPassLeavesEveryFieldAsItWas(t *testing.T) {
	asked, twin := strict(t, roundShield(), at(7.4, 3, 0)), strict(t, roundShield(), at(7.4, 3, 0))
	asked.drive(forwards, 1)
	twin.drive(forwards, 1)
	asked.WouldPass(nil, asked.in, candidates)
	if diff := difference(reflect.ValueOf(asked.Filter), reflect.ValueOf(twin.Filter), map[uintptr]bool{}); diff != "" {
		t.Errorf("it changed Filter%s", diff)
	}
	asked.Decide(asked.in)
	if difference(reflect.ValueOf(asked.Filter), reflect.ValueOf(twin.Filter), map[uintptr]bool{}) == "" {
		t.Error("not even a decision makes a difference")
	}
}

// difference returns the path to a number in which two values differ, or is empty. NaN equals itself.
func difference(a, b reflect.Value, seen map[uintptr]bool) string {
	switch a.Kind() {
	case reflect.Pointer, reflect.Interface:
		if a.IsNil() != b.IsNil() {
			return " (nil)"
		}
		if a.IsNil() || a.Kind() == reflect.Pointer && (a.Pointer() == b.Pointer() || seen[a.Pointer()]) {
			return ""
		}
		if a.Kind() == reflect.Pointer {
			seen[a.Pointer()] = true
		}
		return difference(a.Elem(), b.Elem(), seen)
	case reflect.Struct:
		for field, value := range a.Fields() {
			if diff := difference(value, b.FieldByIndex(field.Index), seen); diff != "" {
				return "." + field.Name + diff
			}
		}
	case reflect.Slice, reflect.Array, reflect.Map:
		if a.Len() != b.Len() {
			return " (length)"
		}
		for i := 0; a.Kind() != reflect.Map && i < a.Len(); i++ {
			if diff := difference(a.Index(i), b.Index(i), seen); diff != "" {
				return "[]" + diff
			}
		}
	default:
		if !a.Equal(b) && (a.Equal(a) || b.Equal(b)) {
			return " (value)"
		}
	}
	return ""
}

// Under -race this shows that a question writes to nothing that filters share.
func TestRobotsMayBeAskedAtTheSameTime(t *testing.T) {
	var robots sync.WaitGroup
	for range 4 {
		r := strict(t, roundShield(), at(7.62, 3, 0))
		robots.Go(func() {
			for range 20 {
				if passes := r.WouldPass(nil, r.in, candidates[:2]); passes[0] || !passes[1] {
					t.Errorf("facing a wall, forwards and backwards got %v", passes)
				}
				r.step(controller.Velocity{})
			}
		})
	}
	robots.Wait()
}

func BenchmarkWouldPass(b *testing.B) {
	r := strict(b, roundShield(), at(7.4, 3, 0))
	passes := make([]bool, 0, 4)
	for b.Loop() {
		passes = r.WouldPass(passes[:0], r.in, candidates[:4])
	}
}
