package synth

import (
	"sync"

	"github.com/gridshield/gridshield/synth/internal/engine"
)

// board is where the engines post their progress.
type board struct {
	mu      sync.Mutex
	entries []boardEntry // in the order that the engines started
}

type boardEntry struct {
	Work
	ended bool
}

func workOf(name Engine, s engine.Stats) Work {
	return Work{name, s.Iterations, s.States, Sample{s.Positive, s.Negative, s.Existential, s.Universal}}
}

func (b *board) entry(name Engine) *boardEntry {
	for i := range b.entries {
		if b.entries[i].Engine == name {
			return &b.entries[i]
		}
	}
	b.entries = append(b.entries, boardEntry{Work: Work{Engine: name}})
	return &b.entries[len(b.entries)-1]
}

func (b *board) post(name Engine, s engine.Stats) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.entry(name).Work = workOf(name, s)
}

func (b *board) retire(name Engine) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.entry(name).ended = true
}

func (b *board) running() []Work {
	b.mu.Lock()
	defer b.mu.Unlock()
	var running []Work
	for _, e := range b.entries {
		if !e.ended {
			running = append(running, e.Work)
		}
	}
	return running
}

// workOf returns an engine's last report. For Auto it adds up the iterations of all.
func (b *board) workOf(name Engine) Work {
	b.mu.Lock()
	defer b.mu.Unlock()
	if name != Auto {
		return b.entry(name).Work
	}
	total := Work{Engine: Auto}
	for _, e := range b.entries {
		total.Iterations += e.Iterations
	}
	return total
}
