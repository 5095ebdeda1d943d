package sensing

import (
	"errors"
	"fmt"
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Scan is one sweep of a lidar. See controller.Scan.
type Scan struct {
	Source                   string
	Time, Duration           float64 // s
	Sensor                   geom.Pose
	Mounted                  bool    // Sensor is in the robot's frame, not the map's
	AngleMin, AngleIncrement float64 // rad
	RangeMin, RangeMax       float64 // m
	Ranges                   []float32
}

// Range is one reading of a cone. See controller.Range.
type Range struct {
	Source                    string
	Time                      float64 // s
	Sensor                    geom.Pose
	FieldOfView               float64 // rad
	RangeMin, RangeMax, Range float64 // m
}

// outcome is what became of one beam.
type outcome uint8

const (
	echo     outcome = iota // it met something at its end
	open                    // it is known to have met nothing up to its end
	presumed                // it gave no echo, and the file says that it would have before its end
	silent                  // it gave no echo; in a wide run of such, it is presumed up to its end
	lost                    // it shows nothing
)

type beam struct {
	outcome outcome
	masked  bool    // the robot's own parts stop it
	digest  uint32  // of what the driver sent for it
	angle   float64 // rad from the sensor's heading
	metres  float64
}

// reading is a scan, a cloud or a range as a fan of beams.
type reading struct {
	kind           kind
	beams          []beam
	time, duration float64   // s
	earlier        float64   // s by which it may have begun before that time
	mount          geom.Pose // in the robot's frame
	step           float64   // rad between two beams; negative for a clockwise sweep
	blindMetres    float64   // the sensor's least range
	rangeMax       float64   // m, of a scan
	spread         float64   // rad by which a beam's direction may be off
	mayBeDead      bool      // it has no echo, and nothing explains that
	fleeting       bool      // its echoes are not worth remembering

	// Of a cloud, whose beams are in the robot's frame.
	columns []sightline
	aim     geom.Pose // the sensor's own pose on the robot
	height  float64   // m

	// A scan that came in the map frame was placed by a pose of its own.
	placed    bool
	place     geom.Pose  // of the sensor in the local frame
	misplaced geom.Error // the most that the two poses differ by
	drift     geom.Error // of the mark that it was placed by

	echoes, covered int // beams
}

// mostBeams bounds the memory and time that one scan takes.
const mostBeams = 1 << 16

// The ways in which a reading makes no sense. Each follows the words "its scan".
var (
	errNotFinite = errors.New("has a time, a pose or an angle that is not finite")
	errLimits    = errors.New("has a range_min and a range_max that make no sense")
)

// check says what is wrong with a scan, if it makes no sense.
func (s *Scan) check() error {
	switch step := math.Abs(s.AngleIncrement); {
	case !vehicle.Finite(s.Time, s.Duration, s.Sensor.At.X, s.Sensor.At.Y, step) || !(math.Abs(s.AngleMin)+math.Abs(s.Sensor.Yaw) < vehicle.MaxAngle):
		return errNotFinite
	case step == 0 || step > math.Pi/2:
		return fmt.Errorf("has %g rad between two beams, which must be over 0 and at most a quarter turn", step)
	case !vehicle.Finite(s.RangeMin, s.RangeMax) || s.RangeMin < 0 || s.RangeMax <= s.RangeMin:
		return errLimits
	case s.Duration < 0:
		return errors.New("has a negative duration")
	case len(s.Ranges) == 0:
		return errors.New("has no beams")
	case len(s.Ranges) > mostBeams:
		return fmt.Errorf("has %d beams, and the limit is %d", len(s.Ranges), mostBeams)
	}
	return nil
}

// readScan sorts the beams by what they show.
func (r *reading) readScan(s *Scan, sensor *vehicle.Sensor) error {
	if err := s.check(); err != nil {
		return err
	}
	*r = reading{kind: scans, beams: r.beams[:0], time: s.Time, duration: s.Duration, mount: s.Sensor, step: s.AngleIncrement, blindMetres: s.RangeMin, rangeMax: s.RangeMax}
	sure := min(sensor.SureRange, s.RangeMax)
	for i, value := range s.Ranges {
		b := beam{angle: s.AngleMin + float64(i)*s.AngleIncrement, metres: float64(value), digest: math.Float32bits(value)}
		// A driver's limits are float32, and a caller's may have been rounded another way.
		switch least, most := float32(s.RangeMin), float32(s.RangeMax); {
		case math.IsInf(b.metres, -1):
			b.metres = 0 // too near to measure
		case value > 0 && value >= least && value <= most:
		case sure > 0:
			b.outcome, b.metres = silent, sure
		case math.IsInf(b.metres, 1): // a finite value over the limit is what a filter leaves of a beam that it removed
			b.outcome, b.metres = silent, s.RangeMax
		default:
			b.outcome = lost
		}
		if value > 0 && b.outcome != echo && b.metres > 0 && float64(value) < s.RangeMin {
			r.covered++
		}
		r.beams = append(r.beams, b)
	}
	return nil
}

// maskAndCount takes out the beams that the robot's own parts stop, and counts the rest.
func (r *reading) maskAndCount(h *vehicle.Hazards, body *vehicle.Bounds) {
	own := r.mount.At.Length() + body.OuterRadius() // no part of the body is further from the sensor
	for _, mask := range h.Masks {
		r.mask(mask, h.PositionError)
	}
	for _, b := range r.beams {
		if b.outcome != echo {
			continue
		}
		if b.metres < own && body.Depth(r.mount.Out(geom.Unit(b.angle).Scale(b.metres))) > 0 {
			r.covered++
			continue
		}
		r.echoes++
	}
}

// mask loses each beam that ends in a polygon of the robot's frame, and each that crosses it and gives no echo.
func (r *reading) mask(polygon []geom.Point, rangeError float64) {
	furthest := 0.0
	for _, corner := range polygon {
		furthest = max(furthest, corner.Sub(r.mount.At).Length())
	}
	for i := range r.beams {
		b := &r.beams[i]
		if b.masked || b.outcome == echo && b.metres > furthest+rangeError {
			continue
		}
		along := geom.Unit(r.mount.Yaw + b.angle)
		first, last := crossing(polygon, r.mount.At, along)
		if b.outcome == echo && b.metres > 0 {
			if geom.DepthIn(polygon, r.mount.At.Add(along.Scale(b.metres))) >= 0 || b.metres >= first-rangeError && b.metres <= last+rangeError {
				b.outcome, b.masked = lost, true
			}
		} else if first <= last {
			b.outcome, b.masked = lost, true
		}
	}
}

// crossing returns the metres at which a ray first and last meets a polygon's outline. If it never does, first is the greater.
func crossing(polygon []geom.Point, from, along geom.Point) (first, last float64) {
	first, last = math.Inf(1), math.Inf(-1)
	for a, b := range geom.Edges(polygon) {
		a, b = a.Sub(from).Unturned(along), b.Sub(from).Unturned(along)
		if (a.Y > 0) != (b.Y > 0) {
			if metres := a.X + (b.X-a.X)*a.Y/(a.Y-b.Y); metres > 1e-3 { // a mask may begin at the sensor
				first, last = min(first, metres), max(last, metres)
			}
		}
	}
	return first, last
}

// coneStep is the angle in radians between the beams that stand for a cone.
const coneStep = 0.02

// readRange makes a fan of beams of a cone. Under REP 117, NaN is a fault, and -Inf is something too near to measure.
func (r *reading) readRange(s *Range) error {
	switch {
	case !vehicle.Finite(s.Time, s.Sensor.At.X, s.Sensor.At.Y) || !(math.Abs(s.Sensor.Yaw) < vehicle.MaxAngle):
		return errNotFinite
	case !(s.FieldOfView >= 0 && s.FieldOfView <= math.Pi):
		return fmt.Errorf("has a field of view of %g rad, which must be from 0 to a half turn", s.FieldOfView)
	case !vehicle.Finite(s.RangeMin, s.RangeMax) || s.RangeMin < 0 || s.RangeMax < s.RangeMin:
		return errLimits
	case math.IsNaN(s.Range):
		return errors.New("is NaN, which means that the sensor has failed")
	}
	b := beam{outcome: echo, metres: s.Range, digest: math.Float32bits(float32(s.Range))}
	if float32(s.Range) >= float32(s.RangeMax) {
		b.outcome, b.metres = open, s.RangeMax
	} else if float32(s.Range) < float32(s.RangeMin) {
		b.metres = 0
	}
	width := max(s.FieldOfView, coneStep)
	n := math.Ceil(width / coneStep)
	*r = reading{kind: cones, beams: r.beams[:0], time: s.Time, mount: s.Sensor, step: width / n, blindMetres: s.RangeMin}
	for i := 0.0; i <= n; i++ {
		b.angle = i*r.step - width/2
		r.beams = append(r.beams, b)
	}
	return nil
}

// meets reports whether a scan or a cloud has an echo on the arc of a range's, within some metres.
func (r *reading) meets(cone *reading, slack float64) bool {
	metres, half := cone.beams[0].metres, cone.beams[len(cone.beams)-1].angle
	from := cone.mount.To(r.mount)
	off := from.At.Length() + slack
	for i := range r.beams {
		if b := &r.beams[i]; b.outcome == echo && math.Abs(b.metres-metres) <= off {
			at := from.Out(geom.Unit(b.angle).Scale(b.metres))
			if math.Abs(at.Length()-metres) <= slack && math.Abs(math.Atan2(at.Y, at.X)) <= half+slack/max(metres, slack) {
				return true
			}
		}
	}
	return false
}
