package sim

import (
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Sensor is how a robot learns of hazards. The zero value senses nothing.
// A reading is taken with the pose, and is as old as the pose when it arrives.
type Sensor struct {
	Tracker bool    // lists every hazard with its class, through walls too
	Beams   int     // of a lidar at the robot's centre; 0 for none
	Field   float64 // rad that the lidar covers, centred on the heading
	Range   float64 // m
	Every   int     // periods from one reading to the next; 0 is 1
}

// Lidar returns a lidar that sees all round, with one beam a degree, in each period.
func Lidar() Sensor { return Sensor{Beams: 360, Field: 2 * math.Pi, Range: 8} }

// LidarFor returns a Lidar that sees far enough for a vehicle to reach its top speed.
func LidarFor(b *vehicle.Bounds, h *vehicle.Hazards) Sensor {
	lidar := Lidar()
	stopping := b.Latency + b.Period + max(b.MaxSpeed/b.Braking, b.MaxTurnRate/b.TurnAcceleration)
	lidar.Range = max(lidar.Range, 2*(newBody(b).reach+stopping*(b.MaxSpeed+h.ScanSpeed)))
	return lidar
}

// Tracker returns a sensor that lists all hazards in each period.
func Tracker() Sensor { return Sensor{Tracker: true} }

const (
	lidarRangeMin = 0.05 // m
	echoesDrawn   = 90   // at most, of one scan
)

func (r *Robot) sense(in *controller.Input) {
	if r.nextSample%max(r.Sensor.Every, 1) != 0 {
		return
	}
	if r.Sensor.Tracker {
		in.Tracks = r.track()
	}
	if r.Sensor.Beams > 0 {
		in.Scan = r.scan(in.Pose)
	}
}

// rangeError is how much further away than it is a hazard seems, in metres.
func (r *Robot) rangeError() float64 {
	if r.world.hazards == nil {
		return 0
	}
	bound := r.world.hazards.PositionError
	switch r.Base.Errors {
	case NoErrors:
		return 0
	case Drifting:
		return between(r.rng, -bound, bound) / 3
	case Random:
		return anySign(r.rng) * bound
	default:
		return r.deviation.slip * bound
	}
}

func (r *Robot) track() *controller.Tracks {
	tracks := &controller.Tracks{Time: r.world.now, Hazards: make([]controller.Hazard, 0, len(r.world.discs))}
	for _, d := range r.world.discs {
		if d != r.disc {
			seen := d.at.plus(d.at.minus(position(r.pose)).unit().times(r.rangeError()))
			tracks.Hazards = append(tracks.Hazards, controller.Hazard{X: seen.x, Y: seen.y, Class: d.class})
		}
	}
	return tracks
}

// scan casts the beams from the true pose, and labels them with the believed one.
func (r *Robot) scan(believed controller.Pose) *controller.Scan {
	s, here := r.Sensor, position(r.pose)
	scan := &controller.Scan{
		Time: r.world.now, Sensor: believed, RangeMin: lidarRangeMin, RangeMax: s.Range,
		AngleMin: -s.Field / 2, AngleIncrement: s.Field / float64(s.Beams), Ranges: make([]float32, s.Beams),
	}
	var near []*disc
	for _, d := range r.world.discs {
		if d != r.disc && d.at.distance(here) < s.Range+d.radius {
			near = append(near, d)
		}
	}
	r.echoes = r.echoes[:0]
	beam, turn := direction(r.pose.Yaw+scan.AngleMin), direction(scan.AngleIncrement)
	stride := (s.Beams + echoesDrawn - 1) / echoesDrawn
	for i := range scan.Ranges {
		hit := math.Inf(1)
		for _, d := range near {
			hit = min(hit, d.cast(here, beam))
		}
		hit = min(hit, r.world.floor.cast(here, beam, min(hit, s.Range)))
		if hit <= s.Range && i%stride == 0 {
			r.echoes = append(r.echoes, here.plus(beam.times(hit)))
		}
		scan.Ranges[i] = rep117(hit+r.rangeError(), s.Range)
		beam = beam.turned(turn)
	}
	return scan
}

// rep117 reports a range that is too short as -Inf, and one too long as +Inf.
func rep117(metres, rangeMax float64) float32 {
	switch {
	case metres < lidarRangeMin:
		return float32(math.Inf(-1))
	case metres > rangeMax:
		return float32(math.Inf(1))
	}
	return float32(metres)
}

// cast returns how far a ray goes along a unit vector before it meets the disc, or +Inf.
func (d *disc) cast(from, along vec) float64 {
	centre := d.at.minus(from).unturned(along)
	inside := d.radius*d.radius - centre.y*centre.y
	if inside < 0 || centre.x+math.Sqrt(inside) < 0 {
		return math.Inf(1)
	}
	return max(centre.x-math.Sqrt(inside), 0)
}
