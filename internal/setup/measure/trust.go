package measure

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/gridshield/gridshield/internal/crosscheck"
)

// The keys that rest on some part of a recording.
var (
	stopKeys      = []string{"braking", "turn_acceleration", "shared_braking", "command_delay", "response_time", "latency"}
	localiserKeys = []string{"position_error", "heading_error"}
	motionKeys    = slices.Concat(stopKeys, localiserKeys, []string{
		"drive", "max_speed", "max_reverse", "max_sideways", "max_turn_rate", "acceleration", "ramp_commands", "slip", "speed_noise", "turn_noise",
	})
)

// spoiledBy returns the keys of the vehicle block that a recording with a fault does not show.
func spoiledBy(kind crosscheck.Kind) []string {
	switch kind {
	case crosscheck.DoubledSensor, crosscheck.FrozenSensor, crosscheck.SensorFrame:
		return localiserKeys
	case crosscheck.DoubledTransform, crosscheck.TransformMismatch:
		return append([]string{"slip"}, localiserKeys...)
	case crosscheck.ScanMismatch:
		return []string{"slip"}
	case crosscheck.Car:
		return []string{"drive", "max_turn_rate", "turn_acceleration", "shared_braking"}
	case crosscheck.DoubledOdometry:
		return append([]string{"pose_timeout"}, motionKeys...)
	default:
		return motionKeys
	}
}

// distrust turns findings into guesses, each no bolder than the recording or than what was believed before it.
func distrust(findings []Finding, keys []string, prior *Prior, why string) {
	atLeast := map[string]float64{
		"acceleration": prior.Acceleration, "command_delay": prior.Latency / 2, "response_time": prior.ResponseTime, "latency": prior.Latency,
		"slip": prior.Slip, "speed_noise": prior.SpeedNoise, "turn_noise": prior.TurnNoise, "position_error": prior.PositionError, "heading_error": prior.HeadingError,
	}
	atMost := map[string]float64{"braking": prior.Braking, "turn_acceleration": prior.TurnAcceleration}
	for i := range findings {
		f := &findings[i]
		if !slices.Contains(keys, f.Key) {
			continue
		}
		*f = guessed(f.Key, f.Value, "The recording does not show this: %s. Mend that, and record again.", why)
		if least, ok := atLeast[f.Key]; ok && f.number() < least {
			f.Value = up(least)
		} else if most, ok := atMost[f.Key]; ok && f.number() > most {
			f.Value = down(most)
		} else if f.Key == "ramp_commands" || f.Key == "shared_braking" {
			f.Value = "true"
		}
	}
}

func (f *Finding) number() float64 {
	value, _ := strconv.ParseFloat(f.Value, 64) // 0 for a flag or a name
	return value
}

// heed warns of each disagreement between the inputs, and takes back what it spoils.
func (r *Report) heed(faults []crosscheck.Finding, prior *Prior) {
	for _, fault := range faults {
		r.warnf("%v", fault)
		why := fmt.Sprintf("%s has the fault %s", fault.Topic, fault.Kind)
		distrust(r.Vehicle, spoiledBy(fault.Kind), prior, why)
		for i := range r.Sensors {
			if s := &r.Sensors[i]; s.Topic == fault.Topic {
				distrust(s.Findings, []string{"timeout", "stamp_error"}, prior, why)
				r.Masks = slices.DeleteFunc(r.Masks, func(m Mask) bool { return m.Topic == s.Topic })
			}
		}
	}
}

// ceiling is a figure that no working robot reaches. Each is at or below where its
// figure is cut to fit a vehicle file, so one that fails to cover the recording is caught too.
type ceiling struct {
	key   string
	value float64
	cause string
}

// rejectAbsurd takes back each figure that is at its ceiling.
func (r *Report) rejectAbsurd(findings []Finding, prior *Prior, ceilings ...ceiling) {
	for _, c := range ceilings {
		i := slices.IndexFunc(findings, func(f Finding) bool { return f.Key == c.key })
		if i >= 0 && findings[i].number() >= c.value {
			why := fmt.Sprintf("%s comes to %s or more, which no working robot has; %s", c.key, findings[i].Value, c.cause)
			r.warnf("%s. It is marked as a guess, and may not cover the recording", why)
			distrust(findings, []string{c.key}, prior, why)
		}
	}
}

func (b *base) ceilings() []ceiling {
	const (
		noisy = "the odometry's twist is erratic"
		late  = "the base follows other commands, or the recorder's clock is off"
		old   = "the odometry arrives too late or too rarely"
		grip  = "the wheels skid, or the odometry does not come from them"
	)
	return []ceiling{
		{"speed_noise", min(max(0.2, b.limit[travel]/2), impossible[forwards]/10), noisy},
		{"turn_noise", min(max(0.6, b.limit[turn]/2), impossible[turning]/10), noisy},
		{"slip", 0.3, "the wheels' radius or separation is wrong, or the localiser is lost"},
		{"braking", 8, grip},
		{"command_delay", 1, late},
		{"response_time", 1, late},
		{"latency", maxTimeout, old},
		{"pose_timeout", maxTimeout, old},
	}
}
