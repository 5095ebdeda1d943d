package vehicle

import (
	"errors"
	"strings"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
)

func parseHazards(block *strictyaml.Node) (*Hazards, error) {
	h := &Hazards{PositionError: 0.03, Sensor: Sensor{Timeout: 0.3, MinHeight: 0.05, MaxHeight: 2}}
	err := h.read(block, []quantity{
		{"position_error", &h.PositionError, 0, 1, "in metres", true},
		{"hidden_creep", &h.HiddenCreep, 0, 0.5, "in m/s", true},
		{"touch_speed", &h.TouchSpeed, 0, 100, "in m/s", true},
	}, "classes", "scan_class", "allow_blind", "allow_hidden", "in_view_only", "allow_overtaking", "masks", "sensors")
	if err != nil {
		return nil, err
	}
	if h.Classes, err = parseClasses(block); err != nil {
		return nil, err
	}
	h.ScanSpeed = h.Worst().MaxSpeed
	if n := block.Get("scan_class"); n != nil {
		name, err := n.OneOf(h.Names()...)
		if err != nil {
			return nil, err
		}
		class, _ := h.Class(name)
		h.ScanSpeed = class.MaxSpeed
	}
	// A file that has no touch_speed makes the promise of format version 1, which is about people in view.
	h.InViewOnly = block.Get("touch_speed") == nil
	h.ImpliedInViewOnly = h.InViewOnly && block.Get("in_view_only") == nil
	return h, errors.Join(
		readFlag(block, "allow_blind", &h.AllowBlind), readFlag(block, "allow_hidden", &h.AllowHidden),
		readFlag(block, "in_view_only", &h.InViewOnly), readFlag(block, "allow_overtaking", &h.AllowOvertaking),
		h.readMasks(block.Get("masks")), h.readSensors(block.Get("sensors")))
}

// read takes the keys of a sensor from a block that may have more.
func (s *Sensor) read(block *strictyaml.Node, more []quantity, otherKeys ...string) error {
	err := readQuantities(block, append(more, []quantity{
		{"timeout", &s.Timeout, 0.01, 2, "in seconds", true},
		{"sure_range", &s.SureRange, 0, 100, "in metres", true},
		{"stamp_error", &s.StampError, 0, 1, "in seconds", true},
		{"min_height", &s.MinHeight, -5, 10, "in metres", true},
		{"max_height", &s.MaxHeight, -5, 10, "in metres", true},
	}...), otherKeys...)
	if err == nil && s.MinHeight >= s.MaxHeight {
		return block.Errorf("min_height is %g m, which is not below max_height, %g m", s.MinHeight, s.MaxHeight)
	}
	return err
}

// maxSensors bounds the memory and the time that readings take.
const maxSensors = 32

func (h *Hazards) readSensors(block *strictyaml.Node) error {
	if block == nil {
		return nil
	}
	pairs, err := block.Pairs()
	if err != nil {
		return err
	}
	if len(pairs) > maxSensors {
		return block.Errorf("there are %d sensors, past the limit of %d", len(pairs), maxSensors)
	}
	h.Sensors = map[string]Sensor{}
	for _, pair := range pairs {
		sensor := h.Sensor
		if strings.TrimSpace(pair.Key) == "" {
			return pair.Value.Errorf("a sensor needs a name, such as that of its topic")
		}
		if !pair.Value.IsNull() {
			if err := sensor.read(pair.Value, nil); err != nil {
				return err
			}
		}
		h.Sensors[pair.Key] = sensor
	}
	return nil
}

func (h *Hazards) readMasks(list *strictyaml.Node) error {
	if list == nil {
		return nil
	}
	items, err := list.List()
	if err != nil {
		return err
	}
	for _, item := range items {
		polygon, err := parsePolygon(item, "mask")
		if err != nil {
			return err
		}
		h.Masks = append(h.Masks, polygon)
	}
	return nil
}

func parseClasses(hazards *strictyaml.Node) ([]Class, error) {
	block, err := hazards.Require("classes")
	if err != nil {
		return nil, err
	}
	pairs, err := block.Pairs()
	if err != nil {
		return nil, err
	}
	if len(pairs) == 0 {
		return nil, block.Errorf("name at least one class, such as person: {radius: 0.25, max_speed: 1.5}")
	}
	classes := make([]Class, len(pairs))
	for i, pair := range pairs {
		c := &classes[i]
		c.Name = pair.Key
		err := readQuantities(pair.Value, []quantity{
			{"radius", &c.Radius, 0, maxBodyRadius, "in metres", false},
			{"max_speed", &c.MaxSpeed, 0, 10, "in m/s", false},
		})
		if err != nil {
			return nil, err
		}
	}
	return classes, nil
}
