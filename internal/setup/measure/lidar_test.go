package measure

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/ros/recording"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/msgs"
)

// tour is 200 scans of a lidar 0.05 m ahead of the centre of a robot of 0.2 m
// radius, which drives round a circle in a round room of 4 m radius.
type tour struct {
	age        float64 // s, of a scan on arrival
	still      bool
	upsideDown bool
	// flaw changes the range of a beam, by its direction from the robot's heading in degrees.
	flaw func(scan int, degrees, metres float64) float64
}

func (o tour) run(t *testing.T) (found, *Report) {
	s := &sensor{Source: recording.Source{Name: "scan", Topic: "/scan"}, lidar: newLidar(&usualPrior.Bounds)}
	mount := geom.NewPose(geom.Pt(0.05, 0), math.Pi/2)
	for i := range 200 {
		now, yaw := float64(i)/10, float64(i)*0.02
		if o.still {
			yaw = 0
		}
		robot := geom.NewPose(geom.Unit(yaw-math.Pi/2).Scale(2), yaw)
		m := &msgs.LaserScan{AngleMin: degree / 2, AngleIncrement: degree, TimeIncrement: 0.1 / 360, RangeMin: 0.05, RangeMax: 12}
		for beam := range 360 {
			angle := (float64(beam) + 0.5) * degree
			if o.upsideDown {
				angle = -angle
			}
			from, u := robot.Out(mount.At), geom.Unit(yaw+mount.Yaw+angle)
			metres := -from.Dot(u) + math.Sqrt(16-from.Cross(u)*from.Cross(u))
			if o.flaw != nil {
				metres = o.flaw(i, turnBetween(0, mount.Yaw+angle)/degree, metres)
			}
			m.Ranges = append(m.Ranges, float32(metres))
		}
		s.timing.add(now, now+o.age)
		s.lidar.add(m, view{now, robot, 0.2, mount, o.upsideDown})
	}
	report := &Report{}
	s.finish(report, false)
	report.Sensors[0].Findings = append(report.Sensors[0].Findings, echoError([]*sensor{s}))
	return byKey(t, report.Sensors[0].Findings, report.Warnings), report
}

func masked(r *Report, degrees, metres float64) bool {
	p := geom.Pt(0.05, 0).Add(geom.Unit(degrees * degree).Scale(metres))
	return slices.ContainsFunc(r.Masks, func(m Mask) bool { return geom.DepthIn(m.Polygon, p) > 0 })
}

func TestALidarsTiming(t *testing.T) {
	f, report := tour{age: 0.12}.run(t)
	f.within("timeout", true, 0.32, 0.4)
	f.within("stamp_error", true, 0, 0)
	if f.warns(""); len(report.Masks) > 0 {
		t.Errorf("a flawless lidar has the masks %v", report.Masks)
	}
	f, _ = tour{age: 0.001}.run(t) // it stamps a scan when it publishes it
	f.within("stamp_error", true, 0.098, 0.11)
}

func TestTheScatterOfNearEchoes(t *testing.T) {
	f, _ := tour{}.run(t) // no wall is near
	f.within("position_error", false, 0.03, 0.03)
	rng := rand.New(rand.NewPCG(1, 2))
	for _, noise := range []float64{0.004, 0.025} {
		f, _ = tour{flaw: func(int, float64, float64) float64 { return 1 + noise*(2*rng.Float64()-1) }}.run(t)
		f.within("position_error", false, 0.01+noise, 0.012+1.5*noise)
	}
}

func TestTheRobotsOwnPostIsMasked(t *testing.T) {
	post := func(scan int, degrees, metres float64) float64 {
		if degrees > 120 && degrees < 135 && scan%3 != 0 {
			return 0.15 + 0.01*math.Sin(float64(scan)+degrees)
		}
		return metres
	}
	for _, upsideDown := range []bool{false, true} {
		_, report := tour{flaw: post, upsideDown: upsideDown}.run(t)
		if len(report.Masks) != 1 || !masked(report, 121, 0.14) || !masked(report, 134, 0.16) || masked(report, 127, 0.2) {
			t.Errorf("upside down %v: got %v", upsideDown, report.Masks)
		}
	}
	f, report := tour{flaw: post, still: true}.run(t)
	if f.warns("moved too little"); len(report.Masks) > 0 {
		t.Errorf("at rest: got %v", report.Masks)
	}
}

func TestWhatMayNotBeTheRobotIsNeverMasked(t *testing.T) {
	wall := func(metresRight float64, from, to int) func(int, float64, float64) float64 {
		return func(scan int, degrees, metres float64) float64 {
			if scan >= from && scan < to && degrees < 0 {
				return min(metres, -metresRight/math.Sin(degrees*degree))
			}
			return metres
		}
	}
	for name, flaw := range map[string]func(int, float64, float64) float64{
		"a wall that it follows":          wall(0.24, 0, 200),
		"a wall within a generous radius": wall(0.17, 0, 200),
		"something within it for half the way": func(scan int, degrees, metres float64) float64 {
			if scan < 100 && math.Abs(degrees-90) < 5 {
				return 0.17
			}
			return metres
		},
	} {
		if _, report := (tour{flaw: flaw}).run(t); len(report.Masks) > 0 {
			t.Errorf("%s: got %v", name, report.Masks)
		}
	}
	f, _ := tour{flaw: wall(0.24, 0, 200)}.run(t)
	f.warns("moves with the robot")
}

func TestADeadSectorIsMaskedAndIsNoDropout(t *testing.T) {
	for _, spelling := range []float64{0, math.NaN(), math.Inf(1), 0.004} {
		f, report := tour{flaw: func(_ int, degrees, metres float64) float64 {
			if math.Abs(degrees) < 15 {
				return spelling
			}
			return metres
		}}.run(t)
		if about := report.Sensors[0].About; !strings.Contains(about, "blind from 15° right to 15° left") || !strings.Contains(about, "8% as "+failureNames[failureOf(spelling)]) {
			t.Errorf("%v: got %s", spelling, about)
		}
		if !masked(report, -14.5, 0.05) || !masked(report, 14.5, 0.05) || masked(report, 20, 0.05) {
			t.Errorf("%v: got %v", spelling, report.Masks)
		}
		f.within("sure_range", false, 3.5, 4.2) // two thirds of the furthest wall
	}
}

func TestSureRangeEndsBeforeThingsAreLost(t *testing.T) {
	f, _ := tour{flaw: func(scan int, _, metres float64) float64 {
		if metres > 3 && scan%4 == 0 {
			return 0
		}
		return metres
	}}.run(t)
	f.within("sure_range", false, 1.5, 2.1)
	f.warns("")
	f, _ = tour{flaw: func(scan int, _, _ float64) float64 { return 0.8 * float64(scan%4/3) }}.run(t)
	f.warns("often loses things")
}
