package lstar

import (
	"cmp"
	"context"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/synth/internal/engine"
)

// No test can tell whether a vertex reaches finitely many, so the oracle gives up
// at about a million vertices, or at words that have grown by maxGrowth symbols
// more than the safe set can count: the time goes with the square of that.
const (
	oracleLimit = 256 << 20 // bytes
	maxGrowth   = 1000
)

// status is ordered by how much the robot would like to move there.
type status uint8

const (
	won     status = iota
	assumed        // winning until the present query shows otherwise
	unknown
	lost
)

type vertex struct {
	key        string
	status     status
	owner      arena.Player
	expanded   bool
	next       int32 // of a lost vertex: its move in the losing play, or -1
	moves      int32 // of a lost vertex: the length of that play
	successors []int32
	dependents []int32 // assumed vertices that count on this one
}

// oracle tells whether a vertex is in the largest winning set. It is a local
// fixpoint in the manner of Liu and Smolka: it follows every move of the
// environment, but only one move of the robot until that one loses.
type oracle struct {
	arena    *arena.Arena
	movers   [2]*mover
	vertices []vertex
	numbers  map[string]int32
	bytes    int
	limit    int
	work     int // queries and vertices, as a measure of time that does not vary
	queue    []int32
	opened   []int32
	scratch  []byte
}

func newOracle(a *arena.Arena) *oracle {
	return &oracle{
		arena:   a,
		movers:  [2]*mover{newMover(a, arena.Robot), newMover(a, arena.Environment)},
		numbers: map[string]int32{},
		limit:   oracleLimit,
	}
}

func (o *oracle) wins(ctx context.Context, w automata.Word) (bool, error) {
	o.work++
	if !o.arena.Safe.Accepts(w) {
		return false, ctx.Err()
	}
	root := o.number(w)
	o.queue, o.opened = append(o.queue[:0], root), o.opened[:0]
	longestKey := len(o.vertices[root].key) + len(engine.Key(automata.Word{0}))*(o.arena.Safe.States()+maxGrowth)
	for i := 0; i < len(o.queue) && o.vertices[root].status != lost; i++ {
		if err := o.open(ctx, o.queue[i]); err != nil {
			return false, err
		}
		if o.bytes > o.limit || len(o.vertices[o.queue[i]].key) > longestKey {
			return false, engine.Fixed(engine.GaveUp("%s reaches too many vertices to search, perhaps infinitely many", o.arena.Quote(w)))
		}
	}
	// With nothing left to open, the assumed vertices keep each other winning.
	outcome := won
	if o.vertices[root].status == lost {
		outcome = unknown
	}
	for _, v := range o.opened {
		if o.vertices[v].status == assumed {
			o.vertices[v].status = outcome
		}
		o.vertices[v].dependents = nil
	}
	for _, v := range o.queue {
		o.vertices[v].dependents = nil
	}
	return outcome == won, ctx.Err()
}

func (o *oracle) number(w automata.Word) int32 {
	const overhead = 256 // the vertex, its entry in the map, and their room to grow
	o.scratch = engine.AppendKey(o.scratch[:0], w)
	if v, known := o.numbers[string(o.scratch)]; known {
		return v
	}
	v := vertex{key: string(o.scratch), status: unknown, next: -1}
	v.owner, _ = o.arena.Owner(w)
	if !o.arena.Safe.Accepts(w) {
		v.status = lost
	}
	o.numbers[v.key] = int32(len(o.vertices))
	o.vertices = append(o.vertices, v)
	o.bytes += overhead + len(v.key)
	return int32(len(o.vertices) - 1)
}

func (o *oracle) open(ctx context.Context, v int32) error {
	if o.vertices[v].status != unknown {
		return nil
	}
	if err := o.expand(ctx, v); err != nil {
		return err
	}
	o.work++
	o.vertices[v].status = assumed
	o.opened = append(o.opened, v)
	for unsure := []int32{v}; len(unsure) > 0; unsure = unsure[1:] {
		if u := &o.vertices[unsure[0]]; u.status == assumed && !o.support(unsure[0]) {
			unsure = append(unsure, u.dependents...)
		}
	}
	return ctx.Err()
}

func (o *oracle) expand(ctx context.Context, v int32) error {
	if o.vertices[v].expanded {
		return nil
	}
	var successors []int32
	err := o.movers[o.vertices[v].owner].successors(ctx, engine.Unkey(o.vertices[v].key), func(w automata.Word) {
		successors = append(successors, o.number(w))
	})
	slices.Sort(successors)
	successors = slices.Compact(successors)
	o.vertices[v].successors, o.vertices[v].expanded = successors, err == nil
	o.bytes += 4 * cap(successors)
	return err
}

// support makes v count on the successors that it needs, or else marks it lost.
func (o *oracle) support(v int32) bool {
	u := &o.vertices[v]
	needed := u.successors
	if len(needed) == 0 {
		if u.owner == arena.Robot {
			u.status = lost
		}
		return u.status != lost
	}
	var decisive int32
	if u.owner == arena.Robot {
		decisive = slices.MinFunc(needed, o.prefer)
		needed = []int32{decisive}
	} else {
		decisive = slices.MaxFunc(needed, o.prefer)
	}
	if to := o.vertices[decisive]; to.status == lost {
		u.status, u.next, u.moves = lost, decisive, to.moves+1
		return false
	}
	for _, s := range needed {
		to := &o.vertices[s]
		if to.status != won {
			to.dependents = append(to.dependents, v)
		}
		if to.status == unknown && len(to.dependents) == 1 {
			o.queue = append(o.queue, s)
		}
	}
	return true
}

// prefer orders vertices as the robot likes them: by status, then a late loss,
// then a short word, which keeps it from wandering off on an infinite arena.
func (o *oracle) prefer(a, b int32) int {
	u, v := &o.vertices[a], &o.vertices[b]
	return cmp.Or(int(u.status)-int(v.status), int(v.moves-u.moves), len(u.key)-len(v.key))
}

// play needs a vertex that wins has rejected.
func (o *oracle) play(w automata.Word) []automata.Word {
	var play []automata.Word
	for v := o.number(w); v >= 0; v = o.vertices[v].next {
		play = append(play, engine.Unkey(o.vertices[v].key))
	}
	return play
}
