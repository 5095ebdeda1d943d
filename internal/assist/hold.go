package assist

import (
	"github.com/gridshield/gridshield/internal/scene"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// How long a restriction outlasts its cause, in seconds. Hazards truly come and go, so theirs only
// bridges the time from one scan to the next. So does that of a turn at a wall, which the robot needs to get clear.
const (
	holdSeconds      = 0.3
	briefHoldSeconds = 0.125
)

// hold keeps noise at the edge of the winning set from making the robot stop
// and go. The speed in a blocked way falls at once, and rises only after a
// steady spell in which nothing has asked for so low a speed. Other ways stay free.
type hold struct {
	cause scene.Cause
	ways  [vehicle.Ways]struct {
		on    bool
		speed float64 // m/s or rad/s
		until float64 // s
	}
}

// restrict notes that sent was the most of wanted that was safe. No way is held
// below the speed that the robot slows to anyway before a new command tells.
func (h *hold) restrict(now float64, cause scene.Cause, wanted, sent, measured vehicle.Speeds, b *vehicle.Bounds) {
	h.cause = cause
	hazard := cause.Culprit == scene.Track || cause.Culprit == scene.Echo || cause.Culprit == scene.HidingPlace
	for way := range vehicle.Ways {
		until := now + holdSeconds
		if hazard || way >= vehicle.TurnLeft && h.byWall() {
			until = now + briefHoldSeconds
		}
		speed := max(sent[way], measured[way]-b.Slowing(way)*(b.Latency+b.Period))
		if held := &h.ways[way]; sent[way] < wanted[way] && (!held.on || now >= held.until || speed <= held.speed) {
			held.on, held.speed, held.until = true, speed, until
		}
	}
}

// byWall reports whether the last restriction was for something on the map.
func (h *hold) byWall() bool {
	c := h.cause.Culprit
	return c == scene.Wall || c == scene.Keepout || c == scene.MappedEcho
}

// limits lowers the vehicle's limits to the speeds that are held. A wall does not
// go away, so after it a speed rises in two steps: a robot that inches up to one never lunges.
func (h *hold) limits(now float64, limits vehicle.Speeds) vehicle.Speeds {
	for way, held := range h.ways {
		if held.on && now < held.until {
			limits[way] = min(limits[way], held.speed)
		} else if held.on && h.byWall() && vehicle.Way(way) < vehicle.TurnLeft && now < held.until+holdSeconds {
			limits[way] = min(limits[way], max(2*held.speed, limits[way]/4))
		}
	}
	return limits
}
