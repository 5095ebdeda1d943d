package measure

import (
	"fmt"
	"math"
	"strings"

	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/msgs"
)

const degree = math.Pi / 180

// view is where a scan was taken.
type view struct {
	time       float64   // s
	robot      geom.Pose // in the odometry's frame
	turnRate   float64   // rad/s
	mount      geom.Pose // in the robot's frame
	upsideDown bool
}

// sweep is a scan with its beams' directions in the robot's frame.
type sweep struct {
	*msgs.LaserScan
	view
	first, step float64 // rad
}

func (s *sweep) angle(beam int) float64 { return s.first + float64(beam)*s.step }

func (s *sweep) echoes(beam int) bool {
	r := s.Ranges[beam]
	return r > 0 && r >= s.RangeMin && r <= s.RangeMax
}

// point is a beam's echo in the robot's frame.
func (s *sweep) point(beam int) geom.Point {
	return s.mount.At.Add(geom.Unit(s.angle(beam)).Scale(float64(s.Ranges[beam])))
}

// bearing is a direction from the lidar, in whole degrees from the robot's heading.
type bearing int

const bearings = 360

func bearingOf(angle float64) bearing { return bearing(geom.Wrap(angle)/degree) % bearings }

func (b bearing) String() string {
	switch degrees := int(b % bearings); {
	case degrees == 0:
		return "straight ahead"
	case degrees > 180:
		return fmt.Sprintf("%d° right", bearings-degrees)
	default:
		return fmt.Sprintf("%d° left", degrees)
	}
}

// failure is how a driver spells a beam with no echo.
type failure int

const (
	asInfinity failure = iota
	asNaN
	asZero
	outOfRange
	failures
)

var failureNames = [failures]string{"+Inf", "NaN", "0", "out of range"}

func failureOf(r float64) failure {
	switch {
	case math.IsInf(r, 1):
		return asInfinity
	case math.IsNaN(r):
		return asNaN
	case r == 0:
		return asZero
	}
	return outOfRange
}

// lidar sums up the scans of one source.
type lidar struct {
	scans, beams   int
	failed         [failures]int
	sent, returned [bearings]int
	rough          [roughSteps]int // echoes near by, by how far each lies from the middle of its neighbours
	swept          spread          // of the robot over all scans

	// The mount and the step are the last scan's, and the rest the greatest.
	mount          geom.Pose
	step, field    float64 // rad
	seconds        float64 // from the first beam to the last; 0 if the driver does not say
	furthestMetres float64

	own   ownEchoes
	drops dropouts
}

func newLidar(body *vehicle.Bounds) *lidar {
	return &lidar{own: ownEchoes{body: body, cells: map[cell]*sightings{}}}
}

// add returns nil for a scan that makes no sense.
func (l *lidar) add(m *msgs.LaserScan, v view) *sweep {
	s := &sweep{m, v, float64(m.AngleMin), float64(m.AngleIncrement)}
	field := math.Abs(s.step) * float64(len(m.Ranges))
	if !vehicle.Finite(s.first, field, float64(m.RangeMax)) || field == 0 || field > 3*math.Pi {
		return nil
	}
	if v.upsideDown {
		s.first, s.step = -s.first, -s.step
	}
	s.first += v.mount.Yaw
	l.scans, l.beams = l.scans+1, l.beams+len(m.Ranges)
	l.mount, l.step, l.field, l.furthestMetres = v.mount, math.Abs(s.step), min(max(l.field, field), 2*math.Pi), float64(m.RangeMax)
	if seconds := float64(m.TimeIncrement) * float64(len(m.Ranges)-1); seconds > 0 && seconds < 1 {
		l.seconds = max(l.seconds, seconds)
	}
	l.swept.add(v.robot)
	for beam, r := range m.Ranges {
		b := bearingOf(s.angle(beam))
		if l.sent[b]++; s.echoes(beam) {
			l.returned[b]++
			l.addRoughness(s, beam)
			l.own.add(s.point(beam), l.scans)
		} else {
			l.failed[failureOf(float64(r))]++
		}
	}
	l.drops.add(s)
	return s
}

// The scatter of ranges is counted in millimetres. A greater step is the edge of a thing.
const roughSteps = 50

func (l *lidar) addRoughness(s *sweep, beam int) {
	const near = 1.5 // m, within which an echo's place decides where the robot may go
	if r := s.Ranges; beam > 0 && beam+1 < len(r) && r[beam] < near && s.echoes(beam-1) && s.echoes(beam+1) {
		if mm := 1000 * math.Abs(float64(r[beam]-(r[beam-1]+r[beam+1])/2)); mm < roughSteps {
			l.rough[int(mm)]++
		}
	}
}

// scatter is how many metres 95% of the near echoes lie from the middle of their neighbours, or 0 if there are too few.
func (l *lidar) scatter() float64 {
	total, below := 0, 0
	for _, n := range l.rough {
		total += n
	}
	for mm, n := range l.rough {
		if below += n; total >= 500 && 20*below >= 19*total {
			return float64(mm+1) / 1000
		}
	}
	return 0
}

func (l *lidar) finish(s *sensor, out *Sensor, report *Report) {
	dead := l.deadSectors()
	out.About += fmt.Sprintf(" It covers %.0f° with a beam every %.2f°. %s", l.field/degree, l.step/degree, l.describeFailures())
	for _, sector := range dead {
		out.About += fmt.Sprintf(" It is blind %v.", sector)
		if mask := l.own.wedge(l.mount.At, sector); mask != nil {
			report.Masks = append(report.Masks, Mask{mask, s.Topic, fmt.Sprintf("Measured: %s gave no echo %v wherever the robot went, so something on the robot is in the way.", s.Topic, sector)})
		} else if sector.width() >= sensing.WidestDropout {
			report.warnf("%s is blind %v, and no part of the body lies there to mask. Leave those beams out of the scan, or sure_range makes that sector seem clear", s.Topic, sector)
		}
	}
	l.own.finish(s.Topic, l.scans, l.swept.roamed(), report)
	if l.field < 2*math.Pi-sensing.WidestDropout {
		out.About += " The robot will not drive in a direction that no sensor covers, unless allow_blind is set."
	}
	const room = 1 // m beyond the body
	sure, lost := l.drops.sureRange(dead, min(l.own.body.OuterRadius()+room, l.furthestMetres), l.furthestMetres)
	if lost {
		report.warnf("%s often loses things that are nearer than its sure_range of %s m. The shield remembers what was just seen, "+
			"but takes the floor for clear where a thing never gave an echo", s.Topic, sure.Value)
	}
	out.Findings = append(out.Findings, l.stampError(&s.timing), sure)
}

func (l *lidar) describeFailures() string {
	var parts []string
	for kind, n := range l.failed {
		if share := 100 * float64(n) / float64(l.beams); share >= 0.5 {
			parts = append(parts, fmt.Sprintf("%.0f%% as %s", share, failureNames[kind]))
		}
	}
	if len(parts) == 0 {
		return "Hardly a beam fails."
	}
	return "Its beams fail: " + strings.Join(parts, ", ") + "."
}

// stampError rests on this: a scan cannot arrive before its last beam, so one
// that arrives sooner than a sweep after its stamp was stamped late by the rest.
func (l *lidar) stampError(t *arrivals) Finding {
	seconds, age := l.seconds, quantile(t.ages, 0.05)
	if seconds == 0 {
		seconds = t.period() * l.field / (2 * math.Pi)
	}
	return measured("stamp_error", up(min(max(0, seconds-age), 1)),
		"a sweep takes %.3f s and arrives %.3f s after its stamp, so the stamp is late by the difference. A delay inside the driver does not show.", seconds, max(0, age))
}

// sector is the bearings from one to another, counter-clockwise. The second may be past a full turn.
type sector struct{ from, to bearing }

func (s sector) width() float64 { return float64(s.to-s.from+1) * degree }

func (s sector) String() string {
	return fmt.Sprintf("from %v to %v", s.from, s.to+1)
}

// deadSectors finds where the lidar has next to no echo although it has on both
// sides. Only a robot that has roamed tells those from open space.
func (l *lidar) deadSectors() (dead []sector) {
	const (
		narrowest = 3    // degrees
		rarely    = 0.02 // of the beams
		flank     = 5    // degrees to either side, in which echoes must be common
		often     = 0.25
	)
	if !l.swept.roamed() {
		return nil
	}
	silent := func(b bearing) bool { return float64(l.returned[b%bearings]) <= rarely*float64(l.sent[b%bearings]) }
	share := func(from, to bearing) float64 {
		var sent, returned int
		for b := from; b <= to; b++ {
			sent, returned = sent+l.sent[(b+bearings)%bearings], returned+l.returned[(b+bearings)%bearings]
		}
		return float64(returned) / float64(max(sent, 1))
	}
	for b := range bearing(bearings) {
		if !silent(b) || silent(b+bearings-1) {
			continue
		}
		s := sector{b, b}
		for silent(s.to + 1) {
			s.to++
		}
		if min(share(s.from-flank, s.from-1), share(s.to+1, s.to+flank)) < often {
			continue
		}
		// Trim what lies outside the lidar's field, or between its beams.
		for s.from <= s.to && l.sent[s.from%bearings] == 0 {
			s.from++
		}
		for s.from <= s.to && l.sent[s.to%bearings] == 0 {
			s.to--
		}
		if s.to-s.from+1 >= narrowest {
			dead = append(dead, l.withinField(s)...)
		}
	}
	return dead
}

// withinField splits a sector that spans the gap behind a lidar with a partial view.
func (l *lidar) withinField(s sector) (parts []sector) {
	gap := bearing(l.step/degree) + 2
	from, last := s.from, s.from
	for b := s.from; b <= s.to; b++ {
		if l.sent[b%bearings] == 0 {
			continue
		}
		if b-last > gap {
			parts, from = append(parts, sector{from, last}), b
		}
		last = b
	}
	return append(parts, sector{from, last})
}
