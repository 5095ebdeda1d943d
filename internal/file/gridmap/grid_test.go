package gridmap

import (
	"image"
	"image/png"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func randomMap(r *rand.Rand, resolution float64, oneIn int) *Map {
	m := &Map{Width: 12 + r.IntN(30), Height: 12 + r.IntN(30), Resolution: resolution}
	m.Pixels = make([]State, m.Width*m.Height)
	for i := range m.Pixels {
		if r.IntN(oneIn) == 0 {
			m.Pixels[i] = State(1 + r.IntN(2))
		}
	}
	return m
}

// The reference works in whole millimetres, so it has no rounding.
func TestGridAgainstIntegerGeometry(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	sizes := []int{25, 30, 50, 60, 70, 100, 150, 240, 300}
	for range 400 {
		pixel, cell, maskPixel := sizes[r.IntN(5)], sizes[r.IntN(len(sizes))], sizes[r.IntN(6)]
		base, dx, dy := []int{0, -15100, 5_400_000_000}[r.IntN(3)], 10*r.IntN(60)-300, 50*r.IntN(12)-300
		m, mask := randomMap(r, float64(pixel)/1000, 60), randomMap(r, float64(maskPixel)/1000, 30)
		m.OriginX, m.OriginY = float64(base)/1000, float64(base)/1000
		mask.OriginX, mask.OriginY = float64(base+dx)/1000, float64(base+dy)/1000
		g, err := m.Grid(float64(cell)/1000, mask)
		if err != nil {
			t.Fatal(err)
		}
		want := NewGrid(&Grid{Width: m.Width * pixel / cell, Height: m.Height * pixel / cell, Cell: float64(cell) / 1000, OriginX: m.OriginX, OriginY: m.OriginY})
		fill(want.free, true)
		block := func(m *Map, side, left, bottom int, blocks ...State) {
			for i, s := range m.Pixels {
				x0, y0 := left+i%m.Width*side, bottom+i/m.Width*side
				for j := 0; slices.Contains(blocks, s) && j < len(want.free); j++ {
					x, y := j%want.Width*cell, j/want.Width*cell
					want.free[j] = want.free[j] && (x >= x0+side || x+cell <= x0 || y >= y0+side || y+cell <= y0)
				}
			}
		}
		block(m, pixel, 0, 0, Occupied, Unknown)
		block(mask, maskPixel, dx, dy, Occupied)
		if !reflect.DeepEqual(g, want) {
			t.Fatalf("pixel %d, cell %d, mask %d at %d%+d, %+d mm: %d free cells, want %d", pixel, cell, maskPixel, base, dx, dy, g.Count(), want.Count())
		}
	}
}

// The reference is the separating axis test, on each pair of a cell and a pixel.
func TestTurnedKeepout(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	separated := func(a, b frame, ax, ay, bx, by int) bool {
		low, high := point{math.Inf(1), math.Inf(1)}, point{math.Inf(-1), math.Inf(-1)}
		for corner := range 4 {
			x, y := a.toGrid(b.toWorld(float64(bx+corner%2), float64(by+corner/2)))
			low, high = point{min(low.x, x), min(low.y, y)}, point{max(high.x, x), max(high.y, y)}
		}
		return high.x <= float64(ax) || low.x >= float64(ax+1) || high.y <= float64(ay) || low.y >= float64(ay+1)
	}
	blocked := 0
	for range 40 {
		m, mask := randomMap(r, 0.05, 1<<30), randomMap(r, 0.02+0.1*r.Float64(), 20)
		m.OriginYaw, mask.OriginYaw, mask.OriginX, mask.OriginY = r.Float64(), 6*r.Float64()-3, r.Float64(), r.Float64()
		g, err := m.Grid(0.1, mask)
		if err != nil {
			t.Fatal(err)
		}
		for i := range g.free {
			x, y, want := i%g.Width, i/g.Width, true
			for j, s := range mask.Pixels {
				px, py := j%mask.Width, j/mask.Width
				want = want && (s != Occupied || separated(g.frame(), mask.frame(), x, y, px, py) || separated(mask.frame(), g.frame(), px, py, x, y))
			}
			if g.Free(x, y) != want {
				t.Fatalf("cell (%d, %d) under a mask turned by %g: want free %t", x, y, mask.OriginYaw, want)
			}
		}
		blocked += len(g.free) - g.Count()
	}
	if blocked < 100 {
		t.Errorf("only %d cells were under a mask", blocked)
	}
}

func TestResolutionSavedAsFloat32(t *testing.T) {
	m := &Map{Width: 5000, Height: 5, Resolution: float64(float32(0.05)), Pixels: make([]State, 25000)}
	m.Pixels[4994] = Occupied
	g, err := m.Grid(0.25, nil)
	if err != nil {
		t.Fatal(err)
	}
	if x, _ := g.ToWorld(1000, 0); g.Count() != 999 || g.Free(998, 0) || math.Abs(x-5000*m.Resolution) > 1e-9 {
		t.Errorf("%d free cells that end at %v m", g.Count(), x)
	}
}

func TestOriginYawTurnsAboutTheLowerLeftCorner(t *testing.T) {
	g := NewGrid(&Grid{Width: 4, Height: 4, Cell: 0.5, OriginX: 10, OriginY: 20, OriginYaw: math.Pi / 2})
	x, y := g.ToWorld(2, 1)
	fx, fy := g.ToGrid(9.5, 21)
	if math.Hypot(x-9.5, y-21) > 1e-12 || math.Hypot(fx-2, fy-1) > 1e-12 {
		t.Errorf("got (%g, %g) m and (%g, %g) cells", x, y, fx, fy)
	}
}

func TestBinaryForm(t *testing.T) {
	m := randomMap(rand.New(rand.NewPCG(5, 6)), 0.03, 9)
	m.OriginX, m.OriginY, m.OriginYaw = -15.1, 2, 0.3
	data, err := m.MarshalBinary()
	var back Map
	if err != nil || back.UnmarshalBinary(data) != nil || !reflect.DeepEqual(m, &back) {
		t.Fatalf("the map changed: %v", err)
	}
	for cut := range data {
		if back.UnmarshalBinary(data[:cut]) == nil {
			t.Errorf("took the first %d of %d bytes", cut, len(data))
		}
	}
}

func FuzzUnmarshalBinary(f *testing.F) {
	seed, _ := (&Map{Width: 2, Height: 2, Resolution: 1, Pixels: []State{0, 0, 1, 2}}).MarshalBinary()
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		var m, back Map
		if m.UnmarshalBinary(data) != nil || len(m.Pixels) > 1<<16 {
			return
		}
		again, err := m.MarshalBinary()
		if err != nil || back.UnmarshalBinary(again) != nil || !reflect.DeepEqual(m, back) {
			t.Fatalf("no round trip: %v", err)
		}
		if _, err := m.Grid(0, &m); err != nil {
			t.Fatal(err)
		}
	})
}

// BenchmarkRead reads a site of 4 hectares at 0.05 m, and cuts it into cells.
func BenchmarkRead(b *testing.B) {
	const side = 4000
	img := image.NewGray(image.Rect(0, 0, side, side))
	for i := range img.Pix {
		if i%side%60 > 15 || i/side%200 < 40 { // aisles between racks
			img.Pix[i] = 254
		}
	}
	var asPNG strings.Builder
	if err := png.Encode(&asPNG, img); err != nil {
		b.Fatal(err)
	}
	for _, c := range [][2]string{{"PGM", "P5 4000 4000 255\n" + string(img.Pix)}, {"PNG", asPNG.String()}} {
		b.Run(c[0], func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				m, _, err := Load(files{"m": describe(), "image": c[1]}.open, "m")
				if err != nil {
					b.Fatal(err)
				}
				if _, err := m.Grid(0.05, nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
