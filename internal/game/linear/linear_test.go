package linear

import (
	"context"
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/automata"
)

// has spells a vector with some leading zeros, by repeated division.
func has(s Set, base Base, zeros int, vector ...int64) bool {
	var word automata.Word
	for rest := append([]int64(nil), vector...); ; {
		column, more := make(automata.Word, len(s.tracks)), false
		for i, track := range s.tracks {
			more = more || rest[track] != 0
			column[i] = automata.Symbol(rest[track] & 1)
			rest[track] = (rest[track] - rest[track]&1) / int64(base)
		}
		if !more {
			if zeros--; zeros < 0 {
				return s.dfa.Accepts(word)
			}
		}
		word = append(column, word...)
	}
}

func eachBase(t *testing.T, test func(t *testing.T, b Builder, random func(bound int64) int64)) {
	for name, base := range map[string]Base{"naturals": Naturals, "integers": Integers} {
		t.Run(name, func(t *testing.T) {
			r, b := rand.New(rand.NewPCG(1, 2)), NewBuilder(t.Context(), base, 1<<20)
			test(t, b, func(bound int64) int64 {
				if base == Naturals {
					return r.Int64N(bound)
				}
				return r.Int64N(2*bound) - bound
			})
			if b.Err() != nil {
				t.Fatal(b.Err())
			}
		})
	}
}

func TestComparisonsNearTheirEdge(t *testing.T) {
	eachBase(t, func(t *testing.T, b Builder, random func(int64) int64) {
		for i := range int64(200) {
			p, q, size := 2*random(4)-3, 2*random(4)-5, int64(1)<<(1+i%55)
			x0, y0 := random(size)+4, random(size)+4
			f := Form{-p*x0 - q*y0, map[int]int64{0: p, 1: q}}
			atMost, zero := b.AtMost(f), b.Zero(f)
			for j := range 60 {
				x, y := x0+random(4), y0+random(4)
				if j%3 == 0 {
					x, y = random(size), random(size)
				}
				sum := p*x + q*y + f.Const
				if has(atMost, b.base, j%4, x, y) != (sum <= 0) || has(zero, b.base, j%4, x, y) != (sum == 0) {
					t.Fatalf("%v is wrong at %d, %d", f, x, y)
				}
			}
		}
	})
}

func TestExistsFindsNumbersLongerThanTheOthers(t *testing.T) {
	eachBase(t, func(t *testing.T, b Builder, random func(int64) int64) {
		// x + 10^12 is a multiple of 7.
		s := b.Exists(1, b.Zero(Form{1e12, map[int]int64{0: 1, 1: -7}}))
		for i := range 200 {
			if x := random(100); has(s, b.base, i%3, x) != ((x+1e12)%7 == 0) {
				t.Fatalf("wrong at %d", x)
			}
		}
	})
}

func TestCells(t *testing.T) {
	eachBase(t, func(t *testing.T, b Builder, random func(int64) int64) {
		holds := func(x, y int) bool { return (x*x+3*y)%5 != 1 }
		for size := range 24 {
			width, height := size, 1+size*7%23
			s := b.Cells(0, width, height, holds)
			for i := range 1000 {
				x, y := int(random(int64(width)+3)), int(random(int64(height)+3))
				want := x >= 0 && y >= 0 && x < width && y < height && holds(x, y)
				if has(s, b.base, i%3, int64(x), int64(y)) != want {
					t.Fatalf("%d by %d: wrong at %d, %d", width, height, x, y)
				}
			}
		}
	})
}

func TestBounds(t *testing.T) {
	b := NewBuilder(t.Context(), Integers, 1<<20)
	atMost := func(x, y, c int64) Set { return b.AtMost(Form{-c, map[int]int64{0: x, 1: y}}) }
	wedge := b.And(atMost(1, 1, 1e15), atMost(1, -1, 8))
	triangle := b.And(wedge, b.AtMost(Form{-5, map[int]int64{0: -1}}))
	for _, c := range []struct {
		set    Set
		track  int
		lo, hi int64
	}{
		{wedge, 0, -MaxBound, 5e14 + 4},
		{wedge, 1, -MaxBound, MaxBound},
		{triangle, 0, -5, 5e14 + 4},
		{triangle, 1, -13, 1e15 + 5},
		{triangle, 2, -MaxBound, MaxBound},
	} {
		if lo, hi := b.Bounds(c.set, c.track); lo != c.lo || hi != c.hi {
			t.Errorf("track %d: got %d..%d, want %d..%d", c.track, lo, hi, c.lo, c.hi)
		}
	}
}

func TestFailures(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for want, c := range map[error]struct {
		ctx  context.Context
		form Form
	}{
		automata.ErrTooLarge: {t.Context(), Form{0, map[int]int64{0: 1 << 29, 1: 12345}}},
		ErrOverflow:          {t.Context(), Form{1 << 62, map[int]int64{0: 1}}},
		context.Canceled:     {cancelled, Form{0, map[int]int64{0: 1}}},
	} {
		b := NewBuilder(c.ctx, Integers, 1000)
		if s := b.AtMost(c.form); !errors.Is(b.Err(), want) || !s.Empty() {
			t.Errorf("got %v, want %v", b.Err(), want)
		}
	}
}
