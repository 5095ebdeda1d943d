package sim

import (
	"maps"
	"math"
	"slices"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Sensor is how a robot learns of hazards. The zero value senses nothing.
type Sensor struct {
	Tracker bool // lists every hazard with its class, through walls too

	Device Device
	Name   string
	Beams  int     // of a lidar, or the columns of a depth camera; 0 for no device
	Rows   int     // of a depth camera
	Field  float64 // rad that the device covers, centred on its heading
	Range  float64 // m

	Mount controller.Pose // in the robot's frame
	// Mounted gives scans in the robot's frame. Others are labelled with the believed pose in the map frame.
	Mounted bool

	// Rate is the readings in a second, on the device's own clock. At 0 a reading
	// is taken with a pose, at one instant, and is as old as the pose when it arrives.
	Rate  float64
	Every int // periods from one such reading to the next; 0 is 1

	Flaws
	Others []Sensor // more devices on the same robot
}

// Device is a kind of sensor that sees along straight lines.
type Device int

// The devices.
const (
	PlanarLidar Device = iota
	DepthCamera
	Sonar
)

// Flaws are the ways in which a real lidar falls short. Sweep, Delay and StampLag
// need a Rate. A depth camera has only Delay, StampLag, RangeMin and Failing, and
// a sonar only the first three.
type Flaws struct {
	Sweep     float64 // s from the first beam to the last, at most 1/Rate
	Delay     float64 // s from the last beam until the reading is handed over with a pose
	StampLag  float64 // s by which the stamp is later than the first beam
	Clockwise bool
	RangeMin  float64 // m; 0 is 0.05

	NoEcho   Spelling   // of a beam that meets nothing within range
	Failing  float64    // the share of beams that fail, whatever they meet
	Run      int        // the most of those in a row; 0 is 1
	Failures []Spelling // each run takes one of these; none is NoEcho
	// A beam that meets something beyond SureRange metres has no echo, with the chance Fading.
	SureRange, Fading float64

	Dead      []Sector // where every beam fails
	Posts     []Post   // the robot's own, which the beams meet
	CoveredAt float64  // s from which every beam fails; 0 is never
}

// Sector is the bearings from From anticlockwise to To, in radians from a sensor's heading.
type Sector struct{ From, To float64 }

func (s Sector) holds(bearing float64) bool {
	return math.Abs(wrap(bearing-(s.From+s.To)/2)) <= (s.To-s.From)/2
}

// Post is an upright cylinder, in metres in the robot's frame.
type Post struct{ X, Y, Radius float64 }

// Spelling is how a driver reports a beam that has no range.
type Spelling int

// The spellings.
const (
	Infinite Spelling = iota
	NotANumber
	Zero
	ErrorCode // a few millimetres, which is under the least range
)

func (s Spelling) String() string { return [...]string{"+Inf", "NaN", "0", "error code"}[s] }

func (s Spelling) metres() float32 {
	return [...]float32{float32(math.Inf(1)), float32(math.NaN()), 0, 0.004}[s]
}

// Lidar returns a flawless lidar that sees all round, with one beam a degree, in each period.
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

const degree = math.Pi / 180

// presets have the beam counts, rates and shares of failed beams that recordings of such lidars show.
func presets() map[string]Sensor {
	return map[string]Sensor{
		"lds02": {
			Beams: 200, Field: 2 * math.Pi, Range: 8, Rate: 11, Mount: controller.Pose{X: -0.032}, Mounted: true,
			Flaws: Flaws{Sweep: 0.09, StampLag: 0.09, NoEcho: NotANumber, Failing: 0.15, Run: 2},
		},
		"rplidar": {
			Beams: 1080, Field: 2 * math.Pi, Range: 12, Rate: 7.7, Mount: controller.Pose{X: -0.04, Yaw: math.Pi / 2}, Mounted: true,
			Flaws: Flaws{
				Sweep: 0.129, Clockwise: true, RangeMin: 0.15, Failing: 0.2, Run: 6,
				Dead: []Sector{{40 * degree, 45 * degree}, {135 * degree, 140 * degree}},
			},
		},
		"hokuyo": {
			Beams: 726, Field: 255 * degree, Range: 5.6, Rate: 10, Mount: controller.Pose{X: 0.1}, Mounted: true,
			Flaws: Flaws{Sweep: 0.071, RangeMin: 0.02, NoEcho: NotANumber, Failing: 0.2, Run: 6, Failures: []Spelling{NotANumber, NotANumber, ErrorCode}},
		},
		"neato": {
			Beams: 360, Field: 2 * math.Pi, Range: 5, Rate: 4, Mount: controller.Pose{X: -0.08}, Mounted: true,
			Flaws: Flaws{Sweep: 0.24, StampLag: 0.24, RangeMin: 0.1, Failing: 0.15, Run: 3, SureRange: 2, Fading: 0.7},
		},
		"depth": {
			Device: DepthCamera, Beams: 160, Rows: 60, Field: 87 * degree, Range: 5, Rate: 15, Mount: controller.Pose{X: 0.1},
			Flaws: Flaws{Delay: 0.03, RangeMin: 0.1, Failing: 0.05},
		},
		"sonar": {Device: Sonar, Beams: 31, Field: 30 * degree, Range: 4, Rate: 10, Mount: controller.Pose{X: 0.1}},
	}
}

// Preset returns a sensor with the flaws of a common product.
func Preset(name string) (s Sensor, known bool) {
	s, known = presets()[name]
	return s, known
}

// PresetNames lists the presets.
func PresetNames() []string { return slices.Sorted(maps.Keys(presets())) }

// angles returns the bearing of the first beam and the step to the next, in radians.
func (s *Sensor) angles() (first, step float64) {
	first, step = -s.Field/2, s.Field/float64(s.Beams)
	if s.Device != PlanarLidar {
		step = s.Field / float64(max(s.Beams-1, 1))
	}
	if s.Clockwise {
		return -first, -step
	}
	return first, step
}

// covers reports whether a point in the robot's frame is in a direction in which some device looks.
func (s *Sensor) covers(p vec) bool {
	if s.Tracker {
		return true
	}
	if s.Beams > 0 {
		bearing := wrap(p.minus(position(s.Mount)).angle() - s.Mount.Yaw)
		// A lidar's last beam is a step short of its field's edge, which matters unless the first comes next.
		first, step := s.angles()
		beyond := s.Field < 2*math.Pi && (bearing-first)/step > float64(s.Beams-1)
		if math.Abs(bearing) <= s.Field/2 && !beyond && !s.dead(bearing) {
			return true
		}
	}
	return slices.ContainsFunc(s.Others, func(other Sensor) bool { return other.covers(p) })
}

func (f *Flaws) dead(bearing float64) bool {
	return slices.ContainsFunc(f.Dead, func(s Sector) bool { return s.holds(bearing) })
}

// sense adds to a sample of the pose the readings that go with it.
func (r *Robot) sense(in *controller.Input) {
	if r.Sensor.Tracker && r.nextSample%max(r.Sensor.Every, 1) == 0 {
		in.Tracks = r.track()
	}
	for _, s := range r.world.scanners {
		if s.robot == r {
			s.handOver(in)
		}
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
