package sensing_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/gridshield/gridshield/internal/file/gridmap"
)

// The true world of these tests has a geometry of its own, in complex numbers. Its frame is the map's.

type vec = complex128

func unit(angle float64) vec      { return cmplx.Rect(1, angle) }
func times(v vec, k float64) vec  { return complex(real(v)*k, imag(v)*k) }
func squared(v vec) float64       { return real(v)*real(v) + imag(v)*imag(v) }
func length(v vec) float64        { return math.Sqrt(squared(v)) }
func mix(a, b vec, k float64) vec { return a + times(b-a, k) }

type pose struct {
	at  vec
	yaw float64
}

func (p pose) out(v vec) vec    { return p.at + v*unit(p.yaw) }
func (p pose) in(v vec) vec     { return (v - p.at) * unit(-p.yaw) }
func (p pose) then(q pose) pose { return pose{p.out(q.at), p.yaw + q.yaw} }

type dice struct{ *rand.Rand }

func newDice(seed uint64) dice                   { return dice{rand.New(rand.NewPCG(seed, 0x5eed))} }
func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }
func (d dice) sign() float64                     { return float64(1 - 2*d.IntN(2)) }
func (d dice) direction() vec                    { return unit(d.between(0, 2*math.Pi)) }
func (d dice) oneIn(n int) bool                  { return d.IntN(n) == 0 }
func pick[T any](d dice, among ...T) T           { return among[d.IntN(len(among))] }

// box has its sides along the axes.
type box struct{ low, high vec }

func (b box) distance(p vec) float64 {
	return length(complex(max(real(b.low)-real(p), real(p)-real(b.high), 0), max(imag(b.low)-imag(p), imag(p)-imag(b.high), 0)))
}

func (b box) grown(metres float64) box {
	return box{b.low - complex(metres, metres), b.high + complex(metres, metres)}
}

// hit returns the metres along a unit vector to the box, or +Inf.
func (b box) hit(from, along vec) float64 {
	x1, x2 := real(b.low-from)/real(along), real(b.high-from)/real(along)
	y1, y2 := imag(b.low-from)/imag(along), imag(b.high-from)/imag(along)
	if enter, leave := max(min(x1, x2), min(y1, y2), 0), min(max(x1, x2), max(y1, y2)); enter <= leave {
		return enter
	}
	return math.Inf(1)
}

// hitDisc returns the metres along a unit vector to a disc, or +Inf.
func hitDisc(from, along, centre vec, radius float64) float64 {
	c := (centre - from) * cmplx.Conj(along)
	if half := radius*radius - imag(c)*imag(c); half > 0 && real(c)+math.Sqrt(half) > 0 {
		return max(real(c)-math.Sqrt(half), 0)
	}
	return math.Inf(1)
}

// solid is a disc that gives echoes.
type solid struct {
	radius float64
	path   func(time float64) vec
	walks  bool
}

func standing(at vec, radius float64) solid {
	return solid{radius: radius, path: func(float64) vec { return at }}
}

type world struct {
	walls  []box // on whole pixels
	solids []solid
}

func (w *world) castWalls(from, along vec) float64 {
	metres := math.Inf(1)
	for _, b := range w.walls {
		metres = min(metres, b.hit(from, along))
	}
	return metres
}

func (w *world) cast(from, along vec, time float64) float64 {
	metres := w.castWalls(from, along)
	for _, s := range w.solids {
		metres = min(metres, hitDisc(from, along, s.path(time), s.radius))
	}
	return metres
}

// room returns the distance to the nearest wall.
func (w *world) room(p vec) float64 {
	metres := math.Inf(1)
	for _, b := range w.walls {
		metres = min(metres, b.distance(p))
	}
	return metres
}

const (
	pixel    = 0.05 // m
	hallHalf = 5.0  // m
)

// hall returns four walls around a square about the origin.
func hall(half float64) []box {
	out := half + 2*pixel
	return []box{
		{complex(-out, -out), complex(out, -half)}, {complex(-out, half), complex(out, out)},
		{complex(-out, -out), complex(-half, out)}, {complex(half, -out), complex(out, out)},
	}
}

func (w *world) drawn() *gridmap.Map {
	const corner, side = -hallHalf - 1, int(2 * (hallHalf + 1) / pixel)
	m := &gridmap.Map{Width: side, Height: side, Resolution: pixel, OriginX: corner, OriginY: corner, Pixels: make([]gridmap.State, side*side)}
	cell := func(metres float64) int { return min(max(int(math.Round((metres-corner)/pixel)), 0), side) }
	for _, b := range w.walls {
		for y := cell(imag(b.low)); y < cell(imag(b.high)); y++ {
			for x := cell(real(b.low)); x < cell(real(b.high)); x++ {
				m.Pixels[y*side+x] = gridmap.Occupied
			}
		}
	}
	return m
}
