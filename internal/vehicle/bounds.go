package vehicle

import "github.com/gridshield/gridshield/internal/vehicle/geom"

// Point is in metres. In the robot's frame, x is forwards and y is to the left.
type Point = geom.Point

// Bounds is the vehicle block: what the robot is promised to keep to.
type Bounds struct {
	Omni      bool
	Radius    float64 // m; 0 when there is a Footprint
	Footprint []Point // a simple polygon, counter-clockwise; nil for a round robot

	MaxSpeed    float64 // m/s forwards
	MaxReverse  float64 // m/s backwards; may be 0
	MaxSideways float64 // m/s to either side; 0 unless Omni
	MaxTurnRate float64 // rad/s

	Acceleration     float64 // m/s², the most that the base speeds up by, on each axis
	Braking          float64 // m/s², the least that it slows by when told to
	TurnAcceleration float64 // rad/s², the least that it follows a new turn rate by

	Period        float64 // s between two decisions
	Latency       float64 // s: the oldest that a pose gets, plus the longest that the wheels take to respond
	PositionError float64 // m
	HeadingError  float64 // rad
	Slip          float64 // ground speed is within this share of the reported speed
}

// OuterRadius is the distance in metres from the robot's centre to the furthest point of its body.
func (b *Bounds) OuterRadius() float64 {
	r := b.Radius
	for _, p := range b.Footprint {
		r = max(r, p.Length())
	}
	return r
}

// Class is a kind of hazard: a disc that moves in any direction.
type Class struct {
	Name     string
	Radius   float64 // m
	MaxSpeed float64 // m/s; 0 for a thing that stands still
}

// Hazards is the hazards block.
type Hazards struct {
	Classes       []Class
	PositionError float64 // m, of a tracked hazard's centre or a scan's range
	Timeout       float64 // s after which a reading is stale
	ScanSpeed     float64 // m/s, the top speed of whatever a scan shows that the map does not explain
	HiddenCreep   float64 // m/s up to which the robot takes no heed of where a hazard may hide
	AllowBlind    bool    // drive in directions that the scan does not cover
	AllowHidden   bool    // take it that nobody steps out from behind a corner or from beyond the scan's range
}

// Worst is a class as large as the largest and as fast as the fastest.
func (h *Hazards) Worst() Class {
	var worst Class
	for _, c := range h.Classes {
		worst.Radius, worst.MaxSpeed = max(worst.Radius, c.Radius), max(worst.MaxSpeed, c.MaxSpeed)
	}
	return worst
}

// Class looks a class up by name. The empty name stands for Worst.
func (h *Hazards) Class(name string) (Class, bool) {
	for _, c := range h.Classes {
		if c.Name == name && name != "" {
			return c, true
		}
	}
	return h.Worst(), name == ""
}

// Names lists the classes.
func (h *Hazards) Names() []string {
	var names []string
	for _, c := range h.Classes {
		names = append(names, c.Name)
	}
	return names
}
