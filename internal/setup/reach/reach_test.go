package reach

import (
	"math"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

func emptyMap(width, height int) *gridmap.Map {
	return &gridmap.Map{Width: width, Height: height, Resolution: 0.05, Pixels: make([]gridmap.State, width*height)}
}

func paint(m *gridmap.Map, x, y, width, height int, s gridmap.State) *gridmap.Map {
	for i := range width * height {
		m.Pixels[(y+i/width)*m.Width+x+i%width] = s
	}
	return m
}

// twoRooms is 6 x 5 m and 4 x 5 m, with a door so many pixels wide.
func twoRooms(door int) *gridmap.Map {
	return paint(paint(emptyMap(202, 100), 120, 0, 2, 100, gridmap.Occupied), 120, 50-door/2, 2, door, gridmap.Free)
}

func TestWarning(t *testing.T) {
	const start = `^(39|40)% of the \d\d\.\d m² of floor is out of reach for a robot that needs a width of 0.60 m: (19.9|20.[01]) m² around x=8.\d y=2.5 `
	for name, c := range map[string]struct {
		m, keepout *gridmap.Map
		want       string
	}{
		"a wide door":      {twoRooms(20), nil, `^$`},
		"a speck":          {paint(twoRooms(20), 120, 50, 1, 1, gridmap.Unknown), nil, start + `is cut off by unknown specks, which "free_specks: 0.01"[^;]*$`},
		"a larger speck":   {paint(twoRooms(20), 119, 48, 4, 4, gridmap.Unknown), nil, `"free_specks: 0.05"[^;]*$`},
		"a post":           {paint(twoRooms(20), 120, 50, 1, 1, gridmap.Occupied), nil, start + `lies in or behind doors[^;]*$`},
		"a narrow door":    {twoRooms(10), nil, start + `lies in or behind doors[^;]*$`},
		"no door":          {twoRooms(0), nil, `^40% .* m: 20.0 m² around x=8.1 y=2.5 is sealed off[^;]*$`},
		"the outside":      {paint(emptyMap(202, 100), 120, 0, 1, 100, gridmap.Unknown), nil, `is sealed off[^;]*$`},
		"a zone in a door": {twoRooms(20), paint(emptyMap(202, 100), 120, 0, 2, 100, gridmap.Occupied), `is cut off by keepout zones$`},
		"a room as a zone": {twoRooms(20), paint(emptyMap(202, 100), 120, 0, 82, 100, gridmap.Occupied), `^$`},
		"one narrow aisle": {emptyMap(200, 10), nil, `^100% .* narrower than that$`},
		"no room at all":   {emptyMap(3, 3), nil, `fits nowhere`},
	} {
		if got := Of(c.m, c.keepout, 0.3).Warning(); !regexp.MustCompile(c.want).MatchString(got) {
			t.Errorf("%s: got %q, want %s", name, got, c.want)
		}
	}
}

func TestNav2MapsDrawNoWarning(t *testing.T) {
	for _, name := range []string{"depot", "warehouse", "tb3_sandbox"} {
		m, _, err := gridmap.Load(gridmap.Disk, testenv.Shared(t, filepath.Join("maps", name+".yaml")))
		if err != nil {
			t.Fatal(err)
		}
		if warning := Of(m, nil, 0.3).Warning(); warning != "" {
			t.Errorf("%s: %s", name, warning)
		}
	}
}

func TestRegionsAgainstPixels(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 150 {
		w, h, radius := 1+rng.IntN(20), 1+rng.IntN(20), 0.1+3*rng.Float64()
		m := emptyMap(w, h)
		for range rng.IntN(w*h/4 + 1) {
			m.Pixels[rng.IntN(w*h)] = []gridmap.State{gridmap.Occupied, gridmap.Unknown}[rng.IntN(2)]
		}
		free := func(x, y int) bool { return m.At(x, y) == gridmap.Free }
		anyUnderDisc := func(x, y int, is func(x, y int) bool) bool {
			for i := range 81 {
				dx, dy := i%9-4, i/9-4
				if math.Hypot(max(math.Abs(float64(dx))-0.5, 0), max(math.Abs(float64(dy))-0.5, 0)) < radius && is(x+dx, y+dy) {
					return true
				}
			}
			return false
		}
		fits := func(x, y int) bool { return !anyUnderDisc(x, y, func(x, y int) bool { return !free(x, y) }) }
		centres := regionOf(w, h, free).centres(radius)
		if want := regionOf(w, h, fits); !slices.EqualFunc(centres, want, slices.Equal) {
			t.Fatalf("centres for %g: got %v, want %v", radius, centres, want)
		}
		want := regionOf(w, h, func(x, y int) bool { return anyUnderDisc(x, y, fits) })
		if got := centres.swept(radius); !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("swept by %g: got %v, want %v", radius, got, want)
		}

		seen := map[[2]int]bool{}
		var flood func(x, y int) int
		flood = func(x, y int) (n int) {
			if seen[[2]int{x, y}] || !fits(x, y) {
				return 0
			}
			seen[[2]int{x, y}] = true
			for i := range 9 {
				n += flood(x+i%3-1, y+i/3-1)
			}
			return n + 1
		}
		var sizes []int
		for i := range w * h {
			if n := flood(i%w, i/w); n > 0 {
				sizes = append(sizes, n)
			}
		}
		if got := centres.parts(w).list; !slices.EqualFunc(got, sizes, func(p part, n int) bool { return p.pixels == n }) {
			t.Fatalf("parts: got %v, want sizes %v", got, sizes)
		}

		r := Of(m, nil, radius*m.Resolution)
		if sum := r.Reachable + r.Specks.Area + r.Keepout.Area + r.Narrow.Area + r.Sealed.Area; math.Abs(sum-r.Floor) > 1e-9 {
			t.Fatalf("the causes do not add up: %+v", r)
		}
	}
}

// BenchmarkTenHectares has racks, and a speck on every other square metre.
func BenchmarkTenHectares(b *testing.B) {
	const width, height = 8000, 5000
	m, rng := emptyMap(width, height), rand.New(rand.NewPCG(1, 2))
	for x := 60; x < width-100; x += 60 {
		for y := 60; y < height-500; y += 460 {
			paint(m, x, y, 24, 400, gridmap.Occupied)
		}
	}
	for range 50_000 {
		m.Pixels[rng.IntN(len(m.Pixels))] = gridmap.Unknown
	}
	for b.Loop() {
		if Of(m, nil, 0.6).Warning() == "" {
			b.Fatal("the specks close no aisle")
		}
	}
}
