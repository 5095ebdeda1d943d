package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/scanfit"
	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

const (
	// coarseMetres is the error of the localiser's, at a lever of 1 m, past which a scan's fit places the walls better.
	coarseMetres = 0.08
	// blurredMetres is the same of a scan's, past which it is not fitted.
	blurredMetres = 0.15
	// fitSeconds is the time between two fits while the localiser does well, and the longest that one is used for.
	fitSeconds = 0.5
	// A fit needs so many echoes on straight surfaces, and such a share of them on walls. The rest may be things that the map lacks.
	fewestEchoes, leastShare = 12, 0.6
	// firmEchoes is how many must fix the position in its weakest direction.
	firmEchoes = 3
	// mostFitted is how many echoes of a scan are laid on the walls.
	mostFitted = 64
)

// fit is where a lidar's echoes put the map's walls in the local frame. A localiser may be wrong by
// more than a person's radius. Then no wall would keep anybody out, and no door would be wide enough.
type fit struct {
	toMap     geom.Pose
	poseError geom.Error // as of when it was made, but along loose
	loose     geom.Point // m of the map frame, either way, that the walls leave open, as in a bare corridor
	drift     geom.Error // of the trail
	time      float64    // s, of the last that was made
	tried     float64    // s
	inUse     bool       // the localiser is coarse, or disagrees with it

	ranges []float32
	echoes []scanfit.Echo
}

func (f *fit) forget() { f.inUse, f.tried = false, math.Inf(-1) }

// update fits a scan, if that is due. m is the map as the localiser places it.
func (f *fit) update(r *reading, v *view, m *mapped) {
	// A scan that came in the map frame has the localiser's errors in it.
	if r.placed || v.poseError.At(1) > blurredMetres || !f.inUse && math.Abs(v.last-f.tried) < fitSeconds {
		return
	}
	f.tried = v.last
	walls, located := m.walls, m.toMap.Then(v.robot)
	problem := scanfit.Problem{Echoes: f.sample(r, v), Tolerance: v.poseError.Plus(geom.Error{Metres: walls.Cell / 2}), Surface: scanfit.OnWalls(walls)}
	if len(problem.Echoes) < fewestEchoes {
		return
	}
	start := located
	if f.inUse {
		start = f.toMap.Then(v.robot)
	}
	best := problem.Refine(start, scanfit.WallReach)
	const beyond = 0.2 // m and rad past the localiser's bound, within which the walls may just be a little off the map
	off := located.To(best.Pose)
	if best.Share < leastShare || off.At.Length() > m.poseError.Metres+beyond || math.Abs(off.Yaw) > m.poseError.Radians+beyond {
		return
	}
	slide := v.slide.Length()
	if f.loose = (geom.Point{}); best.Hold < firmEchoes { // that way it is as good as the localiser, and no better
		along := problem.Loosest()
		along, slide = along.Turned(best.Pose.Facing()), math.Abs(along.Turned(v.robot.Facing()).Cross(v.slide))
		best.Pose.At = best.Pose.At.Add(along.Scale(along.Dot(located.At.Sub(best.Pose.At))))
		f.loose, off = along.Scale(m.poseError.Metres), located.To(best.Pose)
	}
	f.toMap, f.drift, f.time = best.Pose.Then(v.robot.Inverse()), v.drift, v.last
	f.poseError = v.poseError.Plus(geom.Error{Radians: 0.01})
	f.poseError.Metres += slide / 2
	f.inUse = m.poseError.At(1) > coarseMetres || off.At.Length() > m.poseError.Metres+f.poseError.Metres+m.walls.Cell/2
}

// sample returns some of a scan's echoes, in the robot's frame, to be laid on the walls.
func (f *fit) sample(r *reading, v *view) []scanfit.Echo {
	const furthest, spacing = 5, 0.3 // m
	f.ranges = f.ranges[:0]
	for i := range r.beams {
		metres := float32(0)
		if r.beams[i].outcome == echo {
			metres = float32(r.beams[i].metres)
		}
		f.ranges = append(f.ranges, metres)
	}
	sweep, mount := scanfit.Sweep{First: r.beams[0].angle, Step: r.step, Ranges: f.ranges, Furthest: furthest}, v.robot.To(v.sensor)
	f.echoes = sweep.Gather(f.echoes, spacing, func(float64) geom.Pose { return mount })
	return f.echoes
}

// fitted reports whether the walls are placed by a fit, and not by the localiser.
func (p *Picture) fitted() bool {
	return p.fit.inUse && p.walls != nil && p.trail.back(0).Time-p.fit.time <= fitSeconds
}

// Guards reports whether the edges stand for a blocked place of the map, so that it needs no localiser's margin. That is
// so if, by a lidar's fit to the walls, it is at the rim of the clear floor or beyond. One that lies in clear floor, as glass or a drop does, is not.
func (p *Picture) Guards(place geom.Point) bool {
	if !p.fitted() {
		return false
	}
	f := &p.floor
	if !f.hasRim {
		f.rim.Copy(f.blocked)
		f.rim.Grow(bitgrid.Around((p.walls.Cell/2+p.fit.poseError.Metres)/f.cell+1), f.spare)
		f.hasRim = true
	}
	return f.has(f.rim, p.fit.toMap.In(place))
}
