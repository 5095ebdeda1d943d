package monitor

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
	least   vehicle.Speeds // the same, or zero where that is not known
	latest  float64        // s, when it was sent
	ended   [64]sentSpeeds // a ring
	newest  int
	opened  float64 // s, when the newest entry was begun
	grain   float64 // s

	// stoppedUntimed says that a stop followed the current command, at some unknown time.
	stoppedUntimed bool
}

type sentSpeeds struct {
	speeds, least vehicle.Speeds // the most and the least of some commands
	until         float64        // s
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
	reach := b.LatencyAt(b.OldestPose()) + 2*b.ResponseTime
	h.grain = min((reach+b.LongestPeriod())/48, reach/8+b.Period/100)
}

// add replaces the command in force.
func (h *history) add(now float64, command vehicle.Speeds) {
	if h.stoppedUntimed {
		h.least = vehicle.Speeds{}
	}
	if now-h.opened > h.grain {
		h.newest, h.opened = (h.newest+1)%len(h.ended), now
		dropped, oldest := &h.ended[h.newest], &h.ended[(h.newest+1)%len(h.ended)]
		oldest.speeds, oldest.least = oldest.speeds.Max(dropped.speeds), oldest.least.Min(dropped.least)
		dropped.speeds, dropped.least = h.current, h.least
	}
	entry := &h.ended[h.newest]
	*entry = sentSpeeds{entry.speeds.Max(h.current), entry.least.Min(h.least), now}
	h.current, h.least, h.latest, h.stoppedUntimed = command, command, now, false
}

// assume takes it that somebody else has commanded these speeds until now.
func (h *history) assume(now float64, speeds vehicle.Speeds) {
	h.current, h.least, h.latest = h.current.Max(speeds), vehicle.Speeds{}, now
}

// span returns the least speeds that every command in force at any time after t has had, and the greatest that any has.
func (h *history) span(t float64) (least, most vehicle.Speeds) {
	if most = h.current; !h.stoppedUntimed {
		least = h.least
	}
	for i := range h.ended {
		entry := &h.ended[(h.newest+len(h.ended)-i)%len(h.ended)]
		if entry.until <= t {
			break
		}
		least, most = least.Min(entry.least), most.Max(entry.speeds)
	}
	return least, most
}

// since returns the greatest speeds that were in force at any time after t.
func (h *history) since(t float64) vehicle.Speeds {
	_, most := h.span(t)
	return most
}

// restart moves to an earlier clock, on which every command has only just ended.
func (h *history) restart(now float64) {
	for i := range h.ended {
		h.ended[i].until = min(h.ended[i].until, now)
	}
	h.latest, h.opened = now, math.Inf(-1)
}
