package node

import (
	"slices"
	"time"
)

// paceTicks is how many ticks the pace is the median of. One pause, or two
// ticks lost while the node was busy, do not change it.
const paceTicks = 5

// pace is how simulation time has lately advanced.
type pace struct {
	steps, gaps [paceTicks]time.Duration // in simulation time, and in real time
	count       int
	step, gap   time.Duration // their medians; 0 until there are two
}

func (p *pace) add(step, gap time.Duration) {
	p.steps[p.count%paceTicks], p.gaps[p.count%paceTicks] = step, max(gap, time.Microsecond)
	if p.count++; p.count >= 2 {
		p.step, p.gap = p.median(p.steps), p.median(p.gaps)
	}
}

func (p *pace) median(values [paceTicks]time.Duration) time.Duration {
	known := values[:min(p.count, paceTicks)]
	slices.Sort(known)
	return known[(len(known)-1)/2]
}

// rate is simulation time over real time.
func (p *pace) rate() float64 { return float64(p.step) / float64(p.gap) }

// ahead estimates how far simulation time has run since its last tick, which
// was a real time ago. It never passes the next tick, so a simulator that
// pauses or slows makes data look older by one step at most, and never younger
// than the last tick does.
func (p *pace) ahead(since time.Duration) time.Duration {
	return time.Duration(p.rate() * float64(min(since, p.gap)))
}
