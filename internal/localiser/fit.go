package localiser

import (
	"math"

	"github.com/gridshield/gridshield/internal/scanfit"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Scan is one sweep of a lidar on the robot.
type Scan struct {
	scanfit.Sweep
	Mount      geom.Pose // in the robot's frame
	Time       float64   // s, of the first beam
	Duration   float64   // s from the first beam to the last
	StampError float64   // s by which it may be older
	EchoError  float64   // m by which each echo may be misplaced
}

// Outcome says what a scan shows of the pose.
type Outcome int

// The outcomes.
const (
	Skipped Outcome = iota // the robot's motion during it is not known well enough
	NoFit                  // too little of it is on the map's walls at any pose nearby
	Agrees                 // no pose nearby explains much more of it
	Off                    // another pose does
)

// Fit is the pose at which a scan lies best on the walls.
type Fit struct {
	Offset geom.Error // from the localiser's
	Slack  geom.Error // by which the map's pixels, and the scan's time and ranges, leave that open
	Firm   bool       // walls fix it in every direction
}

// moment is where the odometry had the robot at some time.
type moment struct {
	time float64 // s
	pose geom.Pose
}

// Fitter lays scans on a map. The zero value is ready.
type Fitter struct {
	trail   [64]moment // a ring, of some seconds
	moments int        // so far
	located geom.Pose  // in the map frame, at the last moment
	echoes  []scanfit.Echo
}

// Move notes the robot's pose in the odometry's frame and in the map's, at a time in seconds.
func (f *Fitter) Move(time float64, odometry, located geom.Pose) {
	const finest, same = 0.02, 0.001 // s between the moments that are kept, and within which two are one
	if f.moments > 0 && time < f.back(0).time-finest {
		f.moments = 0
	}
	if f.moments < 2 || f.back(0).time-f.back(1).time >= finest && time > f.back(0).time+same {
		f.moments++
	}
	*f.back(0), f.located = moment{time, odometry}, located
}

func (f *Fitter) back(n int) *moment { return &f.trail[(f.moments-1-n)%len(f.trail)] }

// poseAt returns the robot's pose at a time, in its frame of the last moment. It reports false if the trail does not reach there.
func (f *Fitter) poseAt(time float64) (geom.Pose, bool) {
	const beyond = 0.15 // s past the last moment that the motion is taken to go on
	for n := 1; n < min(f.moments, len(f.trail)) && time <= f.back(0).time+beyond; n++ {
		if from, to := f.back(n), f.back(n-1); from.time <= time && to.time > from.time {
			step, share := from.pose.To(to.pose), (time-from.time)/(to.time-from.time)
			return f.back(0).pose.To(from.pose.Then(geom.NewPose(step.At.Scale(share), step.Yaw*share))), true
		}
	}
	return geom.Pose{}, false
}

// Fit finds where a scan lies on the walls, within half a metre of the localiser's pose.
func (f *Fitter) Fit(scan *Scan, walls *site.Walls) (Fit, Outcome) {
	const (
		fewest    = 20   // echoes
		most      = 0.5  // of them must fit; the rest may be things that the map lacks
		more      = 0.15 // than at the localiser's pose, for that to be off
		firm      = 5    // echoes
		blurred   = 0.05 // rad of slack, with which a fit says little
		rangeSlop = 0.02 // m
	)
	earliest, known := f.poseAt(scan.Time - scan.StampError)
	first, _ := f.poseAt(scan.Time)
	last, ended := f.poseAt(scan.Time + scan.Duration)
	late := earliest.To(first)
	slack := geom.Error{Metres: walls.Cell/2 + scan.EchoError + late.At.Length(), Radians: 0.01 + math.Abs(late.Yaw)}
	if !known || !ended || slack.Radians > blurred {
		return Fit{}, Skipped
	}
	f.gather(scan, first, last)
	problem := scanfit.Problem{Echoes: f.echoes, Tolerance: geom.Error{Metres: walls.Cell/2 + rangeSlop, Radians: 0.005}, Surface: scanfit.OnWalls(walls)}
	if len(f.echoes) < fewest {
		return Fit{}, NoFit
	}
	best := problem.Refine(f.located, scanfit.WallReach)
	off := f.located.To(best.Pose)
	fit := Fit{geom.Error{Metres: off.At.Length(), Radians: math.Abs(off.Yaw)}, slack, best.Hold >= firm}
	switch here := problem.Share(f.located); {
	case max(best.Share, here) < most:
		return Fit{}, NoFit
	case best.Share < here+more:
		return fit, Agrees
	}
	return fit, Off
}

// gather keeps a scan's echoes, in the robot's frame of the last moment. first and last are its poses at the ends of the sweep.
func (f *Fitter) gather(scan *Scan, first, last geom.Pose) {
	const (
		furthest   = 8    // m
		spacing    = 0.15 // m
		mostEchoes = 400
	)
	if f.echoes == nil {
		f.echoes = make([]scanfit.Echo, 0, mostEchoes)
	}
	sweep, during := scan.Sweep, first.To(last)
	sweep.Furthest = min(sweep.Furthest, furthest)
	f.echoes = sweep.Gather(f.echoes, spacing, func(share float64) geom.Pose {
		robot := first.Then(geom.NewPose(during.At.Scale(share), during.Yaw*share))
		return robot.Then(scan.Mount)
	})
}
