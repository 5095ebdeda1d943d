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

// bearings is how many directions from the sensor a cloud is sorted into. They are
// evenly spaced along the sides of a diamond, which needs no arc tangent.
const bearings = 1024

// column is what a cloud has in one direction, as squares of metres from the sensor.
type column struct {
	thing, tall         float32 // the nearest point in the band, and the nearest as high as the sensor
	firstFloor, floorTo float32 // the nearest and the furthest point under the band
}

// Flattener sorts the points of a cloud by their direction from the sensor.
type Flattener struct {
	cloud           Cloud
	x, y            float32 // m, the sensor in the robot's frame
	low, tall, high float32 // m
	columns         [bearings + 1]column
}

func (f *Flattener) start(c *Cloud, sensor *vehicle.Sensor) {
	f.cloud, f.x, f.y = *c, float32(c.Sensor.At.X), float32(c.Sensor.At.Y)
	f.low, f.high = float32(sensor.MinHeight), float32(sensor.MaxHeight)
	f.tall = min(float32(c.Height), (f.low+f.high)/2)
	for i := range f.columns {
		f.columns[i] = column{thing: math.MaxFloat32, tall: math.MaxFloat32, firstFloor: math.MaxFloat32}
	}
}

// Add takes a point in metres. One over the band says nothing of what is under it.
func (f *Flattener) Add(x, y, z float32) {
	x, y = x-f.x, y-f.y
	square := x*x + y*y
	if !(z <= f.high && z > -math.MaxFloat32 && square > 1e-8 && square < math.MaxFloat32) {
		return
	}
	const sign = 1 << 31
	turn := y / (math.Float32frombits(math.Float32bits(x)&^sign) + math.Float32frombits(math.Float32bits(y)&^sign))
	if x < 0 {
		turn = 2 - turn
	}
	c := &f.columns[int((turn+1)*(bearings/4))]
	switch {
	case z < f.low:
		if square < c.firstFloor {
			c.firstFloor = square
		}
		if square > c.floorTo {
			c.floorTo = square
		}
	case square < c.tall:
		if square < c.thing {
			c.thing = square
		}
		if z >= f.tall {
			c.tall = square
		}
	}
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

// sameThing is how near, in metres, a point as high as the sensor must be to the nearest point for both to be one thing.
const sameThing = 0.25

// readCloud makes a beam of each column: up to the nearest thing, or else as far as the floor was seen.
func (r *reading) readCloud(f *Flattener) bool {
	c := &f.cloud
	if !vehicle.Finite(c.Time, c.Sensor.At.X, c.Sensor.At.Y, c.Height) {
		return false
	}
	const widest = 8.0 / bearings // rad, of a column
	*r = reading{beams: r.beams[:0], time: c.Time, mount: geom.NewPose(c.Sensor.At, 0), step: widest, spread: widest / 2}
	root := func(square float32) float64 { return math.Sqrt(float64(square)) }
	for i, c := range f.columns[:bearings] {
		if last := f.columns[bearings]; i == bearings-1 { // which holds the points that rounding put past the end
			c = column{min(c.thing, last.thing), min(c.tall, last.tall), min(c.firstFloor, last.firstFloor), max(c.floorTo, last.floorTo)}
		}
		b := beam{outcome: lost, angle: bearingAngles[i], from: root(min(c.firstFloor, c.thing))}
		if c.thing < math.MaxFloat32 {
			b.outcome, b.metres, b.low = echo, root(c.thing), root(c.tall) > root(c.thing)+sameThing
		} else if c.floorTo > 0 {
			b.outcome, b.metres = open, root(c.floorTo)
		}
		r.beams = append(r.beams, b)
	}
	return true
}
