package crosscheck

import (
	"math"
	"time"

	"github.com/gridshield/gridshield/internal/ros/tf"
	"github.com/gridshield/gridshield/internal/scanfit"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/msgs"
)

// settled is how many seconds after the odometry has stopped a scan should show rest. It is less
// than lag, since the end of a stop is so slow that a scan which lags more still shows next to no motion.
const settled = 0.1

// hearScan keeps a scan if it ends a stretch: one of some length, or one that ends as the robot has come to rest.
func (c *Checker) hearScan(s *sensor, m *msgs.LaserScan, at time.Time) {
	const mostBeams = 1 << 15
	c.checkFrame(s, &m.Header)
	c.checkOutline(s, m)
	o, stamp := &c.odometry, c.seconds(m.Header.Stamp.Time())
	field := math.Abs(float64(m.AngleIncrement)) * float64(len(m.Ranges))
	if len(o.samples) == 0 || s.frames[1] != "" || len(m.Ranges) > mostBeams || !(field > 0 && field < 3*math.Pi) || !(math.Abs(float64(m.AngleMin)) < 4*math.Pi) {
		return
	}
	if s.next != nil && math.Abs(stamp-s.next.time) < memory || s.next == nil && s.key != nil && !o.endsStretch(s.key, stamp) {
		return
	}
	mount, err := c.tree.Lookup(o.frame, tf.Frame(m.Header.FrameID), time.Time{}, at)
	if err != nil {
		return
	}
	s.next = newScan(m, planar(mount), mount.Upright() < 0, c.robot.Radius)
	s.next.time, s.next.heardAt = stamp, o.last().pose
	c.compareScans(s)
}

func (o *odometry) endsStretch(key *scan, stamp float64) bool {
	const metres, radians, atRest, atMost = 0.25, 0.3, 0.4, 1.5 // m, rad, s, s
	seconds, rested := stamp-key.time, o.restSince+settled
	if key.time >= rested && seconds >= atRest || key.time < rested && stamp >= rested && o.last().time > o.restSince {
		return true
	}
	moved := key.heardAt.To(o.last().pose)
	return moved.At.Length() >= metres || math.Abs(moved.Yaw) >= radians || math.Abs(seconds) >= atMost
}

// compareScans holds the motion between two scans against the odometry's, once that is known.
func (c *Checker) compareScans(s *sensor) {
	o, key, next := &c.odometry, s.key, s.next
	if next == nil || next.time > o.last().time {
		return
	}
	if s.key, s.next = next, nil; key == nil {
		return
	}
	from, knownFrom := o.poseAt(key.time)
	to, knownTo := o.poseAt(next.time)
	if !knownFrom || !knownTo {
		return
	}
	from, to = from.Then(key.mount), to.Then(next.mount)
	told, problem := from.To(to), next.onto(key)
	if share := next.frozenShare(key, problem, told); share > 0.9 {
		c.sight(FrozenSensor, s.topic, "the scan on %s is frozen: it stays the same under new stamps while the robot moves; mend the driver", s.topic)
	} else if share > 0 {
		c.sight(FrozenSensor, s.topic, "the scan on %s is partly frozen: %.0f%% of its echoes stay the same while the robot moves; mend the driver, or what merges the scans", s.topic, 100*share)
	} else if fit, differs := betterFit(problem, told); differs {
		c.explainMotion(s, key, next, motion{told.At, told.Yaw}, &fit)
	}
}

// betterFit looks for a motion of the lidar that explains far more of a scan than the one that it is told to have made.
// It starts from what the usual faults would give.
func betterFit(p *scanfit.Problem, told geom.Pose) (fit scanfit.Fit, found bool) {
	const (
		fewest = 20   // echoes
		most   = 0.65 // of them must fit
		more   = 0.2  // than with the told motion; people who move are less
		reach  = 0.3  // m
	)
	before := p.Share(told)
	if len(p.Echoes) < fewest || before > 1-more {
		return fit, false
	}
	rough, start, best := *p, told, 0.0
	rough.Tolerance = geom.Error{Metres: 0.06, Radians: 0.02}
	for _, k := range []float64{0, -1, 0.6, 1, 1.5} {
		for _, by := range []geom.Point{{}, {X: 1}, {X: 0.5}, {X: 1.7}, {X: -1}, {Y: 1}, {Y: -1}} {
			candidate := geom.NewPose(told.At.Turned(by), k*told.Yaw)
			if share := rough.Share(candidate); share > best {
				start, best = candidate, share
			}
		}
	}
	fit = p.Refine(start, reach)
	return fit, fit.Share >= max(most, before+more)
}

// explainMotion names the simplest fault by which a lidar sees one motion while the odometry tells another.
func (c *Checker) explainMotion(s *sensor, key, next *scan, told motion, fit *scanfit.Fit) {
	const (
		share = 0.2 // by which the two may differ; wheels slip less
		held  = 5   // echoes, with fewer of which the scan may not show a motion along a corridor
	)
	o, odom, seen := &c.odometry, c.robot.Odometry, motion{fit.Pose.At, fit.Pose.Yaw}
	least := geom.Error{Metres: 0.025, Radians: 0.04}
	allowed := least.Plus(scaled(told.size(), share))
	if key.time < o.restSince+settled { // else the odometry stood all along
		allowed = allowed.Plus(o.slack(key.time, next.time))
		allowed.Metres += allowed.Radians * key.mount.At.Length()
	}
	if within(told.off(seen), allowed) {
		return
	}
	bearing := math.Atan2(seen.travel.Cross(told.travel), seen.travel.Dot(told.travel))
	switch rested := key.time - o.restSince; {
	case rested >= settled && rested < settled+lag:
		c.sight(OpenLoop, odom, "the scans on %s show the robot rolling on after %s says that it stands. The odometry is open loop, the wheels skid, "+
			"or the scans are far older than their stamps; so it cannot show how the base really brakes", s.topic, odom)
	case within(told.size(), least):
		c.sight(FrozenOdometry, odom, "the odometry on %s is frozen: it stands under new stamps while the scans on %s show the robot moving; mend the driver", odom, s.topic)
	case fit.Hold >= held && seen.size().Metres <= least.Metres && (told.size().Metres > allowed.Metres || seen.size().Radians <= least.Radians):
		c.sight(FrozenSensor, s.topic, "the scan on %s shows no motion while %s does. It is frozen, or the wheels spin", s.topic, odom)
	case seen.turn*told.turn < 0 && math.Abs(seen.turn+told.turn) <= allowed.Radians && math.Abs(seen.turn-told.turn) > allowed.Radians:
		c.sight(SensorFrame, s.topic, "the scan on %s is in the wrong frame: it turns the other way than %s, so the lidar is upside down, or lists its beams backwards", s.topic, odom)
	case math.Abs(seen.turn-told.turn) <= allowed.Radians && math.Abs(seen.size().Metres-told.size().Metres) <= allowed.Metres:
		c.sight(SensorFrame, s.topic, "the scan on %s is in the wrong frame: by its motion the lidar is turned by %+.0f° from what its transform says", s.topic, bearing*180/math.Pi)
	default:
		c.sight(ScanMismatch, s.topic, "the scans on %s and the odometry disagree: the lidar went %s, and by %s it went %s; check the wheels' radius and separation, and the lidar's transform",
			s.topic, seen, odom, told)
	}
}
