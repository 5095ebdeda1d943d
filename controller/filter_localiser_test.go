package controller_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
)

var lidarShield = solveOnce(roomBlock + robotBlock + "hazards: {touch_speed: 9, classes: {box: {radius: 0.1, max_speed: 0}}}\n")

// mislocated drives at the keepout zone, which no lidar sees, while the localiser has the robot further from it.
// It returns how near the body came, and each reason with its fault.
func mislocated(t *testing.T, seed uint64, metres float64, lidar bool, deviation controller.Deviation) (gap float64, said string) {
	rng, shield := rand.New(rand.NewPCG(seed, 3)), roundShield()
	if lidar {
		shield = lidarShield()
	}
	r := strict(t, shield, at(4+rng.Float64(), 0.9+0.6*rng.Float64(), math.Pi))
	aside, twist := 0.5*rng.Float64()-0.25, 0.04*rng.Float64()-0.02
	boxX, boxY := 5.5+rng.Float64(), 2+rng.Float64()
	gap = math.Inf(1)
	for step := range 200 {
		in := r.in
		if lidar && step%2 == 0 {
			r.scan(240, 2*math.Pi, func(x, y float64) bool { return math.Abs(x-boxX) < 0.4 && math.Abs(y-boxY) < 0.4 })
			in.Scan, r.in.Scan = r.in.Scan, nil
			in.Scan.Sensor, in.Scan.Mounted = controller.Pose{}, true
		}
		in.Odometry, in.Command, in.PoseDeviation = new(in.Pose), forwards, deviation
		in.Pose = at(in.Pose.X+metres*math.Cos(aside), in.Pose.Y+metres*math.Sin(aside), in.Pose.Yaw+twist)
		d := r.Decide(in)
		r.follow(d.Command)
		if text := string(d.Reason) + " " + r.Fault() + "\n"; !strings.Contains(said, text) {
			said += text
		}
		gap = min(gap, math.Hypot(max(r.in.Pose.X-2, 0), max(r.in.Pose.Y-2, 0))-0.22)
	}
	return gap, said
}

func TestALocaliserBeyondItsBoundIsCaught(t *testing.T) {
	none := controller.Deviation{}
	for name, c := range map[string]struct {
		metres    float64
		lidar     bool
		deviation controller.Deviation
		want      string // "" if the localiser must not be blamed
		least     float64
		most      float64 // m, the gap
	}{
		"within its bound":           {0.03, true, none, "", 0, 0.2},
		"sure, and right":            {0.03, false, controller.Deviation{Metres: 0.05, Radians: 0.05}, "", 0, 0.2},
		"unwatched, it enters":       {0.25, false, none, "", -1, 0},
		"0.15 m off, with a lidar":   {0.15, true, none, "poor_localisation by the scan's fit", 0, 0.25},
		"0.25 m off, with a lidar":   {0.25, true, none, "poor_localisation by the scan's fit", 0, 0.25},
		"0.35 m off, with a lidar":   {0.35, true, none, "poor_localisation by the scan's fit", 0, 0.25},
		"0.2 m off, and unsure":      {0.2, false, controller.Deviation{Metres: 0.6, Radians: 0.3}, "poor_localisation by the localiser's covariance", 0, 0.25},
		"still searching":            {0.25, true, controller.Deviation{Metres: 3, Radians: 1.8}, "is lost", 1.7, 3},
		"a covariance of no numbers": {0, false, controller.Deviation{Metres: math.NaN()}, "is lost", 1.7, 3},
	} {
		for seed := range uint64(3) {
			gap, said := mislocated(t, seed, c.metres, c.lidar, c.deviation)
			if gap <= c.least || gap > c.most || !strings.Contains(said, c.want) || c.want == "" && strings.Contains(said, "the pose is") {
				t.Errorf("%s, seed %d: the gap is %.3f m:\n%s", name, seed, gap, said)
			}
		}
	}
}
