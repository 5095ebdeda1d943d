package sensing

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Cloud is one frame of points in the robot's frame. See controller.Cloud.
type Cloud struct {
	Source string
	Time   float64 // s
	Sensor geom.Pose
	Height float64 // m
}

const (
	// bearings is how many directions from the sensor a cloud is sorted into. They are
	// evenly spaced along the sides of a diamond, which needs no arc tangent.
	bearings = 1024
	// slopes is the same from straight down to straight up.
	slopes = 256
	// layers is how many heights the band is cut into.
	layers = 16
)

// slopeSet has a bit for each slope.
type slopeSet [slopes / 64]uint64

func (s *slopeSet) has(slope int) bool { return uint(slope) < slopes && s[slope>>6]>>(slope&63)&1 != 0 }

// slopeOf returns the slope of a point that is some metres above the sensor, and some metres off.
func slopeOf(rise, metres float32) int {
	return min(int((rise/(abs32(rise)+metres)+1)*(slopes/2)), slopes-1)
}

func abs32(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// bearingOf returns the direction of a point from the sensor. Rounding may give one past the last.
func bearingOf(x, y float32) int {
	turn := y / (abs32(x) + abs32(y))
	if x < 0 {
		turn = 2 - turn
	}
	return int((turn + 1) * (bearings / 4))
}

// column is what a cloud has in one direction.
type column struct {
	rays    slopeSet // of its points
	digest  uint32   // of its points
	floorTo float32  // m to the furthest point under the band
	used    bool
	// The nearest point of each layer. Its metres are 0 where there is none.
	nearest [layers]struct{ metres, height float32 }
}

// Flattener sorts the points of a cloud by their direction from the sensor.
type Flattener struct {
	cloud     Cloud
	x, y, z   float32 // m, the sensor in the robot's frame
	low, high float32 // m
	perMetre  float32 // layers
	columns   [bearings]column
}

func (f *Flattener) start(c *Cloud, sensor *vehicle.Sensor) {
	f.cloud, f.x, f.y, f.z = *c, float32(c.Sensor.At.X), float32(c.Sensor.At.Y), float32(c.Height)
	f.low, f.high = float32(sensor.MinHeight), float32(sensor.MaxHeight)
	f.perMetre = layers / max(f.high-f.low, 1e-3)
	for i := range f.columns {
		if f.columns[i].used {
			f.columns[i] = column{}
		}
	}
}

// Add takes a point in metres.
func (f *Flattener) Add(x, y, z float32) {
	x, y = x-f.x, y-f.y
	square, rise := x*x+y*y, z-f.z
	if !(abs32(rise) < 1e9 && square > 1e-8 && square < 1e18) {
		return
	}
	c, metres := &f.columns[min(bearingOf(x, y), bearings-1)], float32(math.Sqrt(float64(square)))
	c.used, c.digest = true, c.digest+math.Float32bits(square)
	switch {
	case z > f.high:
		if rise < 0 {
			return // its ray never came down into the band
		}
	case z < f.low:
		if metres > c.floorTo {
			c.floorTo = metres
		}
		if rise > 0 {
			return
		}
	default:
		if p := &c.nearest[min(int((z-f.low)*f.perMetre), layers-1)]; metres < p.metres || p.metres == 0 {
			p.metres, p.height = metres, z
		}
	}
	slope := slopeOf(rise, metres)
	c.rays[slope>>6&3] |= 1 << (slope & 63)
}

// bearingAngles has the middle of each column, in radians in the robot's frame, from a quarter turn to the right.
var bearingAngles = func() (angles [bearings]float64) {
	for i := range angles {
		turn := (float64(i)+0.5)/(bearings/4) - 1
		if angles[i] = math.Atan2(turn, 1-math.Abs(turn)); turn > 1 {
			angles[i] = math.Pi - math.Atan2(2-turn, 1-math.Abs(2-turn))
		}
	}
	return angles
}()

// readCloud makes a beam of each column: up to the nearest thing, or else as far as the floor was seen.
func (r *reading) readCloud(f *Flattener) error {
	c := &f.cloud
	if !vehicle.Finite(c.Time, c.Sensor.At.X, c.Sensor.At.Y, c.Height) {
		return errNotFinite
	}
	const widest = 8.0 / bearings // rad, of a column
	*r = reading{
		kind: clouds, beams: r.beams[:0], columns: r.columns[:0], time: c.Time,
		mount: geom.NewPose(c.Sensor.At, 0), aim: c.Sensor, height: c.Height, step: widest, spread: widest / 2,
	}
	for i := range f.columns {
		c := &f.columns[i]
		b := beam{outcome: lost, angle: bearingAngles[i], digest: c.digest}
		if c.used {
			sight := sightline{column: *c, bearing: i, thing: math.MaxFloat32}
			for _, p := range &c.nearest {
				if p.metres > 0 {
					sight.thing = min(sight.thing, p.metres)
				}
			}
			if r.columns = append(r.columns, sight); sight.thing < math.MaxFloat32 {
				b.outcome, b.metres = echo, float64(sight.thing)
			} else if c.floorTo > 0 {
				b.outcome, b.metres = open, float64(c.floorTo)
			}
		}
		r.beams = append(r.beams, b)
	}
	return nil
}
