package controller

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
)

// history remembers the commands that were sent, since the wheels may still be following them.
//
// It has a fixed size however often commands come: those that end close together
// share an entry, and the oldest entry takes in whatever drops out. Either can
// only make a command seem to last longer than it did.
type history struct {
	current vehicle.Speeds // the command in force
	latest  float64        // s, when it was sent
	ended   [64]sentSpeeds // a ring
	newest  int
	opened  float64 // s, when the newest entry was begun
	grain   float64 // s

	reach    float64           // s, the furthest back that anything asks
	lowest   [2]vehicle.Speeds // of the commands since lowSince, and of those for at least reach before
	lowSince float64           // s

	// stoppedUntimed says that a stop followed the current command, at some unknown time.
	stoppedUntimed bool
}

type sentSpeeds struct {
	speeds vehicle.Speeds
	until  float64 // s
}

func newHistory(b *vehicle.Bounds) history {
	h := history{latest: math.Inf(-1), opened: math.Inf(-1)}
	h.fit(b)
	for i := range h.ended {
		h.ended[i].until = math.Inf(-1)
	}
	return h
}

// fit chooses a grain at which the ring reaches as far back as anything asks.
func (h *history) fit(b *vehicle.Bounds) {
	acting := b.LatencyAt(b.OldestPose()) + 2*b.ResponseTime
	h.reach = acting + b.LongestPeriod()
	h.grain = min(h.reach/48, acting/8+b.Period/100)
}

// add replaces the command in force.
func (h *history) add(now float64, command vehicle.Speeds) {
	if now-h.opened > h.grain {
		h.newest, h.opened = (h.newest+1)%len(h.ended), now
		dropped, oldest := &h.ended[h.newest], &h.ended[(h.newest+1)%len(h.ended)]
		oldest.speeds, dropped.speeds = oldest.speeds.Max(dropped.speeds), vehicle.Speeds{}
	}
	entry := &h.ended[h.newest]
	*entry = sentSpeeds{entry.speeds.Max(h.current), now}
	if now-h.lowSince > h.reach {
		h.lowest, h.lowSince = [2]vehicle.Speeds{h.current, h.lowest[0]}, now
	}
	h.lowest[0] = h.lowest[0].Min(command)
	h.current, h.latest, h.stoppedUntimed = command, now, false
}

// assume takes it that somebody else has commanded these speeds until now.
func (h *history) assume(now float64, speeds vehicle.Speeds) {
	h.current, h.latest = h.current.Max(speeds), now
}

// since returns the greatest speeds that were in force at any time after t.
func (h *history) since(t float64) vehicle.Speeds {
	speeds := h.current
	for i := range h.ended {
		entry := &h.ended[(h.newest+len(h.ended)-i)%len(h.ended)]
		if entry.until <= t {
			break
		}
		speeds = speeds.Max(entry.speeds)
	}
	return speeds
}

// spread bounds how far below some speeds any command that may still matter has been.
func (h *history) spread(speeds vehicle.Speeds) vehicle.Speeds {
	for way := range speeds {
		speeds[way] = max(0, speeds[way]-min(h.lowest[0][way], h.lowest[1][way]))
	}
	return speeds
}

// restart moves to an earlier clock, on which every command has only just ended.
func (h *history) restart(now float64) {
	for i := range h.ended {
		h.ended[i].until = min(h.ended[i].until, now)
	}
	h.latest, h.opened, h.lowSince = now, math.Inf(-1), now
}
