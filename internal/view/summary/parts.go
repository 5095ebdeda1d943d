package summary

import (
	"fmt"
	"maps"
	"slices"

	"github.com/gridshield/gridshield/internal/vehicle"
)

// Mode is one body of a vehicle, with its top speeds in m/s and rad/s.
type Mode struct {
	Name        string       `json:"name"`
	Radius      float64      `json:"radius_m"` // to the furthest point of the body
	Footprint   [][2]float64 `json:"footprint,omitempty"`
	MaxSpeed    float64      `json:"max_speed"`
	MaxReverse  float64      `json:"max_reverse"`
	MaxSideways float64      `json:"max_sideways,omitempty"`
	MaxTurnRate float64      `json:"max_turn_rate"`
	Braking     float64      `json:"braking"` // m/s²
	Contact     *Contact     `json:"contact,omitempty"`
}

// Contact is how a docking mode may creep until it touches.
type Contact struct {
	Direction string  `json:"direction"`
	Speed     float64 `json:"speed"`
	Lapse     float64 `json:"lapse_s"`
}

func modesOf(spec *vehicle.Spec) (modes []Mode) {
	for _, mode := range spec.Modes {
		b := mode.Bounds
		m := Mode{Name: mode.Name, Radius: b.OuterRadius(), MaxSpeed: b.MaxSpeed, MaxReverse: b.MaxReverse,
			MaxSideways: b.MaxSideways, MaxTurnRate: b.MaxTurnRate, Braking: b.Braking}
		for _, p := range b.Footprint {
			m.Footprint = append(m.Footprint, [2]float64{p.X, p.Y})
		}
		if c := mode.Contact; c != nil {
			m.Contact = &Contact{vehicle.WayNames[c.Way], c.Speed, c.Lapse}
		}
		modes = append(modes, m)
	}
	return modes
}

// Sensor is what a vehicle file says of one source of readings.
type Sensor struct {
	Name       string  `json:"name"` // empty for every source that the file does not name
	Timeout    float64 `json:"timeout_s"`
	StampError float64 `json:"stamp_error_s"`
	SureRange  float64 `json:"sure_range_m"` // 0 if it is not known
	MinHeight  float64 `json:"min_height_m"` // of the points of a cloud that count
	MaxHeight  float64 `json:"max_height_m"`
}

func sensorsOf(h *vehicle.Hazards) (sensors []Sensor) {
	for _, name := range append(slices.Sorted(maps.Keys(h.Sensors)), "") {
		s := h.SensorNamed(name)
		sensors = append(sensors, Sensor{name, s.Timeout, s.StampError, s.SureRange, s.MinHeight, s.MaxHeight})
	}
	return sensors
}

// title names one of the summary's sensors in a sentence.
func (s *Summary) title(sensor Sensor) string {
	switch {
	case sensor.Name != "":
		return fmt.Sprintf("the sensor %q", sensor.Name)
	case len(s.Sensors) > 1:
		return "any other sensor"
	}
	return "any sensor"
}

func (s *Summary) writeModes(p *page) {
	if len(s.Modes) < 2 {
		return
	}
	p.heading("Modes")
	for _, m := range s.Modes {
		body, contact := fmt.Sprintf("a circle of radius %g m", m.Radius), ""
		if m.Footprint != nil {
			body = fmt.Sprintf("a footprint that reaches %.3g m from its centre", m.Radius)
		}
		if m.Contact != nil {
			contact = " It may touch things: " + m.Contact.Direction + "."
		}
		p.item("%s: %s; %g m/s forwards, %g m/s backwards, %g rad/s; brakes by %g m/s².%s",
			m.Name, body, m.MaxSpeed, m.MaxReverse, m.MaxTurnRate, m.Braking, contact)
	}
}

func (s *Summary) writeSensors(p *page) {
	if s.Sensors != nil {
		p.heading("Sensors")
	}
	for _, sensor := range s.Sensors {
		needed := ""
		if sensor.Name != "" {
			needed = " The robot does not drive without it."
		}
		p.item("For %s: stale after %g s, and at most %g s older than its stamp; a cloud counts from %g to %g m high.%s",
			s.title(sensor), sensor.Timeout, sensor.StampError, sensor.MinHeight, sensor.MaxHeight, needed)
	}
}
