package vehicle

// Class is a kind of hazard: a disc that moves in any direction.
type Class struct {
	Name     string
	Radius   float64 // m
	MaxSpeed float64 // m/s; 0 for a thing that stands still
}

// Hazards is the hazards block.
type Hazards struct {
	Classes       []Class
	PositionError float64 // m, of a tracked hazard's centre or a sensor's range
	ScanSpeed     float64 // m/s, the top speed of whatever a sensor shows that the map does not explain
	TouchSpeed    float64 // m/s, the fastest that a point of the robot moves when somebody moves into it
	HiddenCreep   float64 // m/s up to which the robot takes no heed of where a hazard may hide
	AllowBlind    bool    // drive in directions that no sensor covers
	AllowHidden   bool    // take it that nobody steps out from where the sensors have not seen
	InViewOnly    bool    // take it that nobody comes from a direction that no sensor covers
	// ImpliedInViewOnly says that InViewOnly is on only because the file has no touch_speed.
	ImpliedInViewOnly bool
	// AllowOvertaking gives up people who come from an arc that no sensor covers,
	// while the robot drives away from that arc and until a sensor has seen them.
	AllowOvertaking bool
	// BlindDropout is the radians of failed beams past which a lidar does not look there, however little
	// room they leave. It is 0 but in a shield file of format version 1, which guards against thinner things.
	BlindDropout float64

	Masks   [][]Point         // polygons in the robot's frame in which an echo is the robot itself
	Sensor                    // of a tracker, and of every source that Sensors does not name
	Sensors map[string]Sensor // by the source's name; each of these must be heard
}

// Sensor is what a file says of one source of scans, clouds or ranges.
type Sensor struct {
	SureRange            float64 // m within which a thing always gives an echo; 0 if that is not known
	StampError           float64 // s by which a reading may be older than its stamp says
	Timeout              float64 // s after which a reading is stale
	MinHeight, MaxHeight float64 // m above the robot's frame: the band of a cloud that the body can hit
}

// SensorNamed returns what holds for a source.
func (h *Hazards) SensorNamed(name string) Sensor {
	if s, listed := h.Sensors[name]; listed {
		return s
	}
	return h.Sensor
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
