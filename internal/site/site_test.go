package site_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// plot is a small random map at a random place. Its own points are complex numbers, in pixels.
type plot struct {
	*gridmap.Map
	*rand.Rand
}

func eachPlot(t *testing.T, try func(p plot)) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 2))
		// A row of 62 or 63 pixels, with its frame, ends at the end of a word.
		m := &gridmap.Map{
			Width: []int{1, 9, 62, 63, 64, 70}[seed%6], Height: 1 + rng.IntN(12), Resolution: 0.02 + 0.1*rng.Float64(),
			OriginX: 9 * rng.NormFloat64(), OriginY: 9 * rng.NormFloat64(), OriginYaw: float64(rng.IntN(2)) * rng.NormFloat64(),
		}
		for share := 0.6 * rng.Float64(); len(m.Pixels) < m.Width*m.Height; {
			state := gridmap.Free
			if rng.Float64() < share {
				state = []gridmap.State{gridmap.Occupied, gridmap.Occupied, gridmap.Unknown}[rng.IntN(3)]
			}
			m.Pixels = append(m.Pixels, state)
		}
		if try(plot{m, rng}); t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func (p plot) metres(pixels complex128) geom.Point {
	at := complex(p.OriginX, p.OriginY) + pixels*cmplx.Rect(p.Resolution, p.OriginYaw)
	return geom.Pt(real(at), imag(at))
}

// somewhere may be outside the map.
func (p plot) somewhere() complex128 {
	return complex(p.Float64()*float64(p.Width+6)-3, p.Float64()*float64(p.Height+6)-3)
}

func floor(at complex128) (x, y int) { return int(math.Floor(real(at))), int(math.Floor(imag(at))) }

func (p plot) occupied(x, y int) bool { return p.At(x, y) == gridmap.Occupied }

// listed returns the points of the map frame, at an offset into each chosen pixel, that are within some pixels of a place.
func (p plot) listed(offset, from complex128, pixels float64, chosen func(x, y int) bool) (points []geom.Point) {
	for y := -1; y <= p.Height+1; y++ {
		for x := -1; x <= p.Width+1; x++ {
			if at := complex(float64(x), float64(y)) + offset; chosen(x, y) && cmplx.Abs(at-from) <= pixels {
				points = append(points, p.metres(at))
			}
		}
	}
	return points
}

func same(a, b geom.Point) bool { return a.Sub(b).Length() < 1e-9 }

func TestALayerHasItsCellsAndTheCornersOfTheirOutline(t *testing.T) {
	eachPlot(t, func(p plot) {
		grid, err := p.Grid(0, nil)
		if err != nil {
			t.Fatal(err)
		}
		for layer, blocked := range map[*site.Layer]func(x, y int) bool{
			site.Floor(grid):           func(x, y int) bool { return p.At(x, y) != gridmap.Free },
			site.Occupied(p.Map, true): p.occupied,
		} {
			all := site.Site{Layers: [site.Slots]*site.Layer{site.LiveKeepout: layer}}
			for range 40 {
				at, pixels := p.somewhere(), 9*p.Float64()
				if all.Blocked(p.metres(at)) != blocked(floor(at)) {
					t.Fatalf("Blocked is wrong at %v", at)
				}
				want := p.listed(0, at, pixels, func(x, y int) bool {
					return blocked(x, y) != blocked(x-1, y) || blocked(x, y) != blocked(x, y-1) || blocked(x, y) != blocked(x-1, y-1)
				})
				if got := slices.Collect(layer.Corners(p.metres(at), pixels*p.Resolution)); !slices.EqualFunc(got, want, same) {
					t.Fatalf("within %.2f of %.2f there are %d corners, want %d", pixels, at, len(got), len(want))
				}
				if slices.ContainsFunc(want, func(corner geom.Point) bool { return !all.Touches(corner) }) && p.OriginYaw == 0 {
					t.Fatalf("a corner near %.2f touches no blocked cell", at)
				}
				nearest := math.Inf(1)
				for _, corner := range want {
					nearest = min(nearest, corner.Sub(p.metres(at)).Length())
				}
				if exit, found := all.WayOut(p.metres(at), pixels*p.Resolution); found != (len(want) > 0) || found && exit.Sub(p.metres(at)).Length() > nearest+1e-9 {
					t.Fatalf("the way out from %.2f is not the nearest corner", at)
				}
			}
			for _, far := range []float64{1e12, -1e90} {
				if layer.Blocked(geom.Pt(far, 0)) == layer.Keepout || len(slices.Collect(layer.Corners(geom.Pt(0, far), 5))) > 0 {
					t.Errorf("%g m off, it is not as just outside", far)
				}
			}
		}
	})
}

func TestWallsAreTheOccupiedPixels(t *testing.T) {
	eachPlot(t, func(p plot) {
		walls := site.NewWalls(p.Map)
		for range 40 {
			at, pixels := p.somewhere(), 6*p.Float64()
			want := p.listed(0.5+0.5i, at, pixels, func(x, y int) bool {
				enclosed := p.occupied(x-1, y) && p.occupied(x+1, y) && p.occupied(x, y-1) && p.occupied(x, y+1)
				return p.occupied(x, y) && !enclosed
			})
			if got := slices.Collect(walls.Skin(p.metres(at), pixels*p.Resolution)); !slices.EqualFunc(got, want, same) {
				t.Fatalf("within %.2f of %.2f the skin has %d pixels, want %d", pixels, at, len(got), len(want))
			}

			for post := range walls.Posts(p.metres(at), pixels*p.Resolution) {
				if !slices.ContainsFunc(want, func(pixel geom.Point) bool { return same(pixel, post) }) {
					t.Fatalf("the post at %v is no pixel of the skin", post)
				}
			}

			// An echo is explained by no pixel that is much further off than it may be wrong by.
			for unknownToo, counts := range map[bool]func(x, y int) bool{false: p.occupied, true: func(x, y int) bool { return p.At(x, y) != gridmap.Free }} {
				near := walls.Near(p.metres(at), pixels*p.Resolution, unknownToo)
				if near && p.listed(0.5+0.5i, at, pixels+0.71, counts) == nil || !near && (len(want) > 0 || p.occupied(floor(at))) {
					t.Fatalf("a wall is within %.2f of %.2f: %t", pixels, at, near)
				}
			}

			along := cmplx.Rect(1, 7*p.Float64())
			if p.IntN(4) == 0 {
				along = []complex128{1, 1i, -1, -1i}[p.IntN(4)]
			}
			// The ray is held against each pixel's square in turn.
			hit := math.Inf(1)
			for i := range p.Pixels {
				low := complex(float64(i%p.Width), float64(i/p.Width)) - at
				x1, x2, y1, y2 := real(low)/real(along), (real(low)+1)/real(along), imag(low)/imag(along), (imag(low)+1)/imag(along)
				if enter := max(min(x1, x2), min(y1, y2), 0); p.Pixels[i] == gridmap.Occupied && enter <= min(max(x1, x2), max(y1, y2), 4*pixels) {
					hit = min(hit, enter*p.Resolution)
				}
			}
			got := walls.Cast(p.metres(at), p.metres(along).Sub(p.metres(0)).Scale(1/p.Resolution), 4*pixels*p.Resolution)
			if got != hit && (math.IsNaN(got) || math.Abs(got-hit) > 1e-9) {
				t.Fatalf("from %.2f along %.2f the wall is at %v m, want %v", at, along, got, hit)
			}
		}
	})
}

// The centre gets wherever it can be by a straight line. On each, some gate with no higher limit comes no later than each limited pixel.
func TestNoLineEntersAZoneButThroughAGate(t *testing.T) {
	const topSpeed = 2
	limited := 0
	eachPlot(t, func(p plot) {
		mask := &gridmap.SpeedMask{
			Width: p.Width, Height: p.Height, Resolution: p.Resolution, OriginX: p.OriginX, OriginY: p.OriginY, OriginYaw: p.OriginYaw,
			Values: make([]int8, len(p.Pixels)), SpeedScale: gridmap.SpeedScale{Base: 100, Multiplier: -1, Percent: true},
		}
		for range 12 {
			left, bottom, value := p.IntN(p.Width), p.IntN(p.Height), []int8{0, 0, 20, 50, 90}[p.IntN(5)]
			for i, wide, high := 0, 1+p.IntN(9), 1+p.IntN(6); i < wide*high; i++ {
				mask.Values[min(bottom+i/wide, p.Height-1)*p.Width+min(left+i%wide, p.Width-1)] = value
			}
		}
		limit := func(x, y int) float64 {
			if x < 0 || y < 0 || x >= p.Width || y >= p.Height || mask.Values[y*p.Width+x] <= 0 {
				return math.Inf(1)
			}
			return topSpeed * float64(100-mask.Values[y*p.Width+x]) / 100
		}
		zones := site.NewZones(mask, topSpeed)
		for range 100 {
			from, along, pixels := p.somewhere(), cmplx.Rect(1, 7*p.Float64()), 8*p.Float64()
			gates, lowest := zones.Gates(nil, p.metres(from), pixels*p.Resolution), math.Inf(1)
			for _, g := range gates {
				at := complex(g.At.X-p.OriginX, g.At.Y-p.OriginY) / cmplx.Rect(p.Resolution, p.OriginYaw)
				if want := limit(floor(at)); math.Abs(g.Limit-want) > 1e-9 {
					t.Fatalf("the gate at %.2f has the limit %v, want %v", at, g.Limit, want)
				}
			}
			for gone := 0.0; gone < pixels; gone += 0.02 {
				at := from + along*complex(gone, 0)
				for _, g := range gates {
					if g.At.Sub(p.metres(at)).Length() <= g.Radius+0.02*p.Resolution {
						lowest = min(lowest, g.Limit)
					}
				}
				if want := limit(floor(at)); lowest > want+1e-9 {
					t.Fatalf("from %.2f the limit %v at %.2f is reached with no gate", from, want, at)
				} else if want < topSpeed {
					limited++
				}
			}
		}
	})
	if limited < 10_000 {
		t.Errorf("only %d points had a limit", limited)
	}
}
