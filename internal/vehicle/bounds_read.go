package vehicle

import "github.com/gridshield/gridshield/internal/file/strictyaml"

// maxBodyRadius is in metres.
const maxBodyRadius = 5

// parseBounds reads the vehicle block. Given a base, it reads a mode, which
// lists only what differs from that base and may have other keys.
func parseBounds(block *strictyaml.Node, base *Bounds, otherKeys ...string) (Bounds, error) {
	var b Bounds
	quantities := []quantity{
		{"radius", &b.Radius, 0.01, maxBodyRadius, "in metres", true},
		{"max_speed", &b.MaxSpeed, 0.02, 10, "in m/s", false},
		{"max_reverse", &b.MaxReverse, 0, 10, "in m/s, with no sign", true},
		{"max_sideways", &b.MaxSideways, 0, 10, "in m/s", true},
		{"max_turn_rate", &b.MaxTurnRate, 0.05, 15, "in rad/s", false},
		{"acceleration", &b.Acceleration, 0.01, 100, "in m/s²", false},
		{"least_acceleration", &b.LeastAcceleration, 0.01, 100, "in m/s²", true},
		{"braking", &b.Braking, 0.01, 100, "in m/s², with no sign", false},
		{"turn_acceleration", &b.TurnAcceleration, 0.01, 1000, "in rad/s²", false},
		{"period", &b.Period, 0.001, 1, "in seconds", false},
		{"latency", &b.Latency, 0, 2, "in seconds", false},
		{"position_error", &b.PositionError, 0, 1, "in metres", false},
		{"heading_error", &b.HeadingError, 0, 0.5, "in radians", false},
		{"slip", &b.Slip, 0, 0.5, "as a share of the speed", false},
		{"response_time", &b.ResponseTime, 0, 2, "in seconds", true},
		{"speed_noise", &b.SpeedNoise, 0, 1, "in m/s", true},
		{"turn_noise", &b.TurnNoise, 0, 3, "in rad/s", true},
		{"pose_timeout", &b.PoseTimeout, 0, 2, "in seconds", true},
		{"command_delay", &b.CommandDelay, 0, 2, "in seconds", true},
	}
	if base != nil {
		b = *base
		for i := range quantities {
			quantities[i].optional = true
		}
		if block.IsMap() && (block.Get("radius") != nil || block.Get("footprint") != nil) {
			b.Radius, b.Footprint = 0, nil
		}
	}
	err := readQuantities(block, quantities, append(otherKeys, "drive", "footprint", "ramp_commands", "shared_braking")...)
	if err != nil {
		return b, err
	}
	if n := block.Get("command_delay"); n != nil && b.CommandDelay > b.Latency {
		return b, n.Errorf("command_delay is a part of the latency, so it cannot be more than %g", b.Latency)
	}
	if n := block.Get("least_acceleration"); n != nil && b.LeastAcceleration > b.Acceleration {
		return b, n.Errorf("least_acceleration cannot be more than the acceleration of %g", b.Acceleration)
	}
	b.LeastAcceleration = min(b.LeastAcceleration, b.Acceleration) // a mode may lower only the latter
	if err := readFlag(block, "ramp_commands", &b.RampCommands); err != nil {
		return b, err
	}
	if err := readFlag(block, "shared_braking", &b.SharedBraking); err != nil {
		return b, err
	}
	if err := b.readDrive(block, base != nil); err != nil {
		return b, err
	}
	n := block.Get("footprint")
	if (n == nil && b.Footprint == nil) == (b.Radius == 0) {
		return b, block.Errorf("give either radius or footprint")
	}
	if n != nil {
		b.Footprint, err = parsePolygon(n, "footprint")
	}
	return b, err
}

func (b *Bounds) readDrive(block *strictyaml.Node, inherited bool) error {
	if n := block.Get("drive"); n != nil {
		drive, err := n.OneOf("differential", "omni")
		if err != nil {
			return err
		}
		b.Omni = drive == "omni"
	}
	switch n := block.Get("max_sideways"); {
	case b.Omni && n == nil && !inherited:
		b.MaxSideways = b.MaxSpeed
	case !b.Omni && b.MaxSideways > 0 && n != nil:
		return n.Errorf("a differential base cannot move sideways; remove max_sideways or say drive: omni")
	}
	return nil
}
