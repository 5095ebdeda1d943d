package consult

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/bitgrid"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Blocked is a disc of the robot's frame that the body must not come to cover any more of.
type Blocked struct {
	At     geom.Point
	Radius float64 // m
	Kind   Kind
}

// Kind is what blocks a place.
type Kind int

// The kinds.
const (
	Wall Kind = iota
	Keepout
	EnteredKeepout // a zone that the body is in already
	Track
	Edge // of the floor that was seen clear
)

// Scene is what is blocked around the robot at one decision. It allocates only
// when it has more places than ever before.
type Scene struct {
	table  *Table
	places []Blocked
	// The first few places are drawn: as many as any move that was asked about could reach.
	drawn int
	box   box // that those moves reach
	free  box // that each drawn place is outside
	cells *bitgrid.Grid
	tiles *bitgrid.Tiles // the same, if any place is drawn
	// answers keeps the answer for each mode: visit if it loses, visit+1 if it wins.
	answers []uint32
	visit   uint32
	open    []int32 // the moves in hand that have no answer yet
}

// NewScene returns an empty scene.
func (t *Table) NewScene() *Scene {
	const room = 4096 // places
	b := t.Layout.Board
	s := &Scene{table: t, places: make([]Blocked, 0, room), cells: bitgrid.New(b.Width, b.Height), answers: make([]uint32, len(t.losing)), open: make([]int32, 0, t.mostMoves())}
	s.tiles = bitgrid.NewTiles(s.cells)
	s.Clear()
	return s
}

// Clear empties the scene.
func (s *Scene) Clear() {
	if s.drawn > 0 {
		s.cells.Clear()
	}
	if s.visit += 2; s.visit == 0 {
		clear(s.answers)
		s.visit = 2
	}
	all := float32(math.Inf(1))
	s.places, s.drawn, s.box, s.free = s.places[:0], 0, box{-all, -all, -all, -all}, box{all, all, all, all}
}

// Add blocks a disc. All must be added before any question is asked.
func (s *Scene) Add(b Blocked) { s.places = append(s.places, b) }

// Places returns all that is blocked, in no set order.
func (s *Scene) Places() []Blocked { return s.places }

// draw turns the places that some moves could reach into cells of the game.
func (s *Scene) draw(moves []int32) {
	box := s.box
	for _, mode := range moves {
		for way, reach := range &s.table.losing[mode].box {
			if reach > box[way] {
				box[way] = reach
			}
		}
	}
	if box == s.box {
		return
	}
	s.box = box
	ahead, left, back, right := float64(box[vehicle.Ahead]), float64(box[vehicle.Left]), float64(box[vehicle.Back]), float64(box[vehicle.Right])
	board, perMetre, before := s.table.Layout.Board, 1/s.table.Layout.Cell, s.drawn
	for i := s.drawn; i < len(s.places); i++ {
		if p := s.places[i]; p.At.X-p.Radius <= ahead && p.At.Y-p.Radius <= left && -p.At.X-p.Radius <= back && -p.At.Y-p.Radius <= right {
			s.cells.AddTouched(p.At.X*perMetre-float64(board.X), p.At.Y*perMetre-float64(board.Y), p.Radius*perMetre)
			s.keepOut(p)
			s.places[i], s.places[s.drawn] = s.places[s.drawn], p
			s.drawn++
		}
	}
	if s.drawn > before {
		s.tiles.Copy(s.cells)
	}
}

// keepOut shrinks the free box until a place is outside it, on the side where the moves only just reach that.
func (s *Scene) keepOut(p Blocked) {
	along, side := [4]float64{p.At.X, p.At.Y, -p.At.X, -p.At.Y}, 0
	for way := range along {
		if along[way]-float64(s.box[way]) > along[side]-float64(s.box[side]) {
			side = way
		}
	}
	s.free[side] = min(s.free[side], float32(along[side]-p.Radius-roundUp))
}

// wins reports whether one move wins against each blocked cell.
func (s *Scene) wins(mode int) bool {
	_, found := s.loser([]int32{int32(mode)})
	return !found
}

// loser returns one of some moves that loses against a blocked cell.
func (s *Scene) loser(moves []int32) (mode int32, found bool) {
	if len(s.places) == 0 {
		return 0, false
	}
	// Commands that are tried one after another share most of their moves.
	s.open = s.open[:0]
	for _, mode := range moves {
		if answer := s.answers[mode]; answer == s.visit {
			return mode, true
		} else if answer < s.visit {
			s.open = append(s.open, mode)
		}
	}
	s.draw(s.open)
	for _, mode := range s.open {
		if _, _, met := s.meets(mode); met {
			s.answers[mode] = s.visit
			return mode, true
		}
		s.answers[mode] = s.visit + 1
	}
	return 0, false
}

// meets returns a blocked cell against which a mode loses.
func (s *Scene) meets(mode int32) (x, y int, found bool) {
	l := &s.table.losing[mode]
	if b, free := &l.box, &s.free; b[0] < free[0] && b[1] < free[1] && b[2] < free[2] && b[3] < free[3] {
		return 0, 0, false
	}
	return s.tiles.FirstOf(&l.cells)
}

// Blame returns the place against which Judge.Loser found a move to lose.
func (s *Scene) Blame(move int) (place Blocked) {
	x, y, _ := s.meets(int32(move))
	board, least := s.table.Layout.Board, math.Inf(1)
	cell := geom.Pt(float64(board.X+x)+0.5, float64(board.Y+y)+0.5).Scale(s.table.Layout.Cell)
	for _, p := range s.places[:s.drawn] {
		if gap := p.At.Sub(cell).Length() - p.Radius; gap < least {
			least, place = gap, p
		}
	}
	return place
}
