package gridmap

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
)

func siteRef(t *testing.T, block string) (*Ref, error) {
	t.Helper()
	doc, err := strictyaml.Parse("game", []byte("map: "+block))
	if err != nil {
		t.Fatal(err)
	}
	return ParseSiteRef(doc.Get("map"))
}

func TestKeysOfVehicleFiles(t *testing.T) {
	for block, want := range map[string]string{
		"m":                              `"m" {false false false} "" {0 0 false}`,
		"{live: true}":                   `"" {true true true} "" {0 0 false}`,
		"{live: [map]}":                  `"" {true false false} "" {0 0 false}`,
		"{file: m, live: [speed]}":       `"m" {false false true} "" {0 0 false}`,
		"{file: m, live: no, speed: s}":  `"m" {false false false} "s" {100 -1 true}`,
		"{live: true, speed: {file: s}}": `"" {true true true} "s" {100 -1 true}`,
		"{file: m, speed: {file: s, type: absolute, base: 0, multiplier: 0.01}}": `"m" {false false false} "s" {0 0.01 false}`,

		"{live: [keepout]}":                                    "game:1: ...",
		"{live: map}":                                          "game:1: map.live must be true, false, or a list...",
		"{live: [maps]}":                                       "game:1: ...",
		"{file: m, speed: {base: 1}}":                          "game:1: ...",
		"{file: m, speed: {file: s, type: absolute}}":          "game:1: map.speed needs both base and multiplier...",
		"{file: m, speed: {file: s, multiplier: 1}}":           "game:1: map.speed needs both base and multiplier...",
		"{file: m, speed: {file: s, base: 0, multiplier: -1}}": "game:1: with a base of 0 and a multiplier of -1, no value...",
		"{file: m, free_specks: 2}":                            "game:1: map.free_specks must be an area from 0 to 1 square metres...",
	} {
		r, err := siteRef(t, block)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%q %v %q %v", r.File, r.Live, r.Speed, r.SpeedScale)
		}
		expect(t, block, got, want)
	}
	for _, key := range []string{"live", "speed"} {
		expect(t, key, outcome(t, "{file: m, "+key+": true}", nil), "game:2: map."+key+" is only for a file with a vehicle block...")
	}
}

func TestALiveMapNeedsNoFileButReadsItsMask(t *testing.T) {
	r, err := siteRef(t, "{live: [map], keepout: k}")
	if err != nil {
		t.Fatal(err)
	}
	m, mask, warnings, err := r.Load(files{"k": describe(), "image": "P2 2 1 255 0 255"}.open, ".")
	if err != nil || m != nil || sketch(mask) != "#." || warnings != nil {
		t.Errorf("got %v, %v, %v, %v", m, mask, warnings, err)
	}
}

func TestSpeedMaskFile(t *testing.T) {
	scaled := describe("trinary", "scale", "0.65", "1.0", "0.25", "0.0")
	for _, c := range []struct{ block, yaml, image, want string }{
		{"s", scaled, "P2 3 1 255 255 153 51", "[0 40 80] []"},
		{"s", scaled, "P2 1 2 255 0 153", "[40 100] [s: 1 pixels give a speed of 0 or less..."},
		{"s", describe("trinary", "raw"), "P2 3 1 255 0 30 200", "[0 30 -1] [s: 1 pixels are unknown..."},
		{"s", describe(), "P2 1 1 255 255", "[0] [s: no pixel of the speed mask sets a limit]"},
		// Pure green is 67 by the mean of its channels, and 41 or 28 to 29 by its luma.
		{"s", scaled, "P3 1 1 255 0 255 0", "[67] []"},
		{"{file: s, base: 0, multiplier: 1}", scaled, "P3 1 1 255 0 255 0", "[29] []"},
		{"s", "type octile\nheight 1\nwidth 1\nmap\n.\n", "", "game:1: s is a Moving AI map..."},
		{"other", "", "", "game:1: there is no file other..."},
	} {
		r, err := siteRef(t, "{live: true, speed: "+c.block+"}")
		if err != nil {
			t.Fatal(err)
		}
		mask, warnings, err := r.LoadSpeed(files{"s": c.yaml, "image": c.image}.open, ".")
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(mask.Values, warnings)
		}
		expect(t, c.image, got, c.want)
	}
}

func TestSpeedLimits(t *testing.T) {
	none := math.Inf(1)
	for _, c := range []struct {
		scale SpeedScale
		value int8
		want  float64
	}{
		{usualSpeedScale, 40, 60}, {usualSpeedScale, 0, none}, {usualSpeedScale, -1, none}, {usualSpeedScale, 100, none},
		{SpeedScale{0, 2, true}, 50, 100}, {SpeedScale{0, 2, true}, 51, none},
		{SpeedScale{1, -0.25, false}, 2, 0.5}, {SpeedScale{1, -0.25, false}, 5, none}, {SpeedScale{1, -0.25, false}, -1, none},
	} {
		if got := c.scale.Limit(c.value); got != c.want {
			t.Errorf("%v at %d gives %g, want %g", c.scale, c.value, got, c.want)
		}
	}
}

func FuzzSpeedMaskBinary(f *testing.F) {
	mask := &SpeedMask{3, 2, 0.05, -1, 2, 0.5, []int8{-1, 0, 0, 100, 40, 40}, usualSpeedScale}
	seed, err := mask.MarshalBinary()
	var back SpeedMask
	if err != nil || back.UnmarshalBinary(seed) != nil || !cmp.Equal(mask, &back) {
		f.Fatalf("%v came back as %v: %v", mask, back, err)
	}
	for n := range seed {
		if back.UnmarshalBinary(seed[:n]) == nil {
			f.Errorf("the first %d bytes were taken for a mask", n)
		}
	}
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		var first, second SpeedMask
		if first.UnmarshalBinary(data) != nil {
			return
		}
		again, err := first.MarshalBinary()
		if err != nil || second.UnmarshalBinary(again) != nil || !slices.Equal(first.Values, second.Values) || first.SpeedScale != second.SpeedScale {
			t.Errorf("the mask does not survive a second trip: %v", err)
		}
	})
}

// occupancy reads a sketch, in which m is a cell that is more likely occupied than not.
func occupancy(picture string) (width, height int, cells []int8) {
	rows := strings.Split(picture, "/")
	for _, row := range slices.Backward(rows) {
		for _, c := range row {
			cells = append(cells, map[rune]int8{'#': 100, '?': -1, 'm': 60}[c])
		}
	}
	return len(rows[0]), len(rows), cells
}

func TestFreeSpecks(t *testing.T) {
	for picture, want := range map[string]string{
		"..../.??./....":    "..../..../....",
		"...../.???./.....": "...../.???./.....", // too large
		"###/.?./...":       "###/.../...",
		".?./.?./...":       ".?./.?./...", // the outside
		"?#./#?./...":       "?#./#?./...", // joined to it by a corner
		"###/#?#/###":       "###/#?#/###", // the inside of a pillar
		"..../.m?./....":    "..../.?../....",
	} {
		w, h, cells := occupancy(picture)
		m, err := Ref{FreeSpecks: 0.005}.FromOccupancy(w, h, float64(float32(0.05)), 0, 0, 0, cells)
		if err != nil {
			t.Fatal(err)
		}
		expect(t, picture, sketch(m), want)
	}
	f := files{"m": describe("0.25", "0.196"), "image": "P2 4 3 255 205 254 254 254 254 254 205 254 254 254 254 254"}
	expect(t, "a file", outcome(t, "{file: m, free_specks: 0.01}", f), "?.../..../....")
	expect(t, "with a border", outcome(t, "{file: m, free_specks: 0.01, free_outside: 0.05}", f), "....../.?..../....../....../......")
}

func TestFreeSpecksAgainstWholePatches(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		m := &Map{Width: 3 + r.IntN(14), Height: 3 + r.IntN(14), Resolution: 0.1}
		var cells []int8
		for range m.Width * m.Height {
			s := []State{Free, Free, Free, Occupied, Occupied, Unknown, Unknown}[r.IntN(7)]
			m.Pixels, cells = append(m.Pixels, s), append(cells, []int8{0, 100, -1}[s])
		}
		limit := 1 + r.IntN(8)
		got, err := Ref{FreeSpecks: float64(limit) / 100}.FromOccupancy(m.Width, m.Height, 0.1, 0, 0, 0, cells)
		if err != nil {
			t.Fatal(err)
		}
		for i, want := range m.Pixels {
			patch, outside, onFloor := map[[2]int]bool{}, false, false
			var grow func(x, y int)
			grow = func(x, y int) {
				switch {
				case x < 0 || y < 0 || x >= m.Width || y >= m.Height:
					outside = true
				case m.At(x, y) == Free:
					onFloor = true
				case m.At(x, y) == Unknown && !patch[[2]int{x, y}]:
					patch[[2]int{x, y}] = true
					for n := range 9 {
						grow(x+n%3-1, y+n/3-1)
					}
				}
			}
			if grow(i%m.Width, i/m.Width); want == Unknown && !outside && onFloor && len(patch) <= limit {
				want = Free
			}
			if got.Pixels[i] != want {
				t.Fatalf("with specks of %d, %s became %s", limit, sketch(m), sketch(got))
			}
		}
	}
}

func TestFromOccupancy(t *testing.T) {
	cells := []int8{0, 25, 26, 50, 51, 64, 65, 99, 100, 101, -1, -2}
	for want, read := range map[string]func(int, int, float64, float64, float64, float64, []int8) (*Map, error){
		"..????####?#": Ref{}.FromOccupancy,
		"....??####.#": Ref{UnknownFree: true}.FromOccupancy,
		"........##.#": MaskFromOccupancy,
	} {
		m, err := read(len(cells), 1, 0.05, 1, 2, 3, cells)
		if err != nil || sketch(m) != want || m.frame() != (frame{1, 2, 3, 0.05}) {
			t.Fatalf("got %+v, %v; want %s", m, err, want)
		}
		for _, c := range []struct {
			width, height int
			resolution, x float64
			want          string
		}{
			{0, 0, 0.05, 0, "which is empty"}, {-3, -4, 0.05, 0, "which is empty"},
			{math.MaxInt, math.MaxInt, 0.05, 0, "over the limit"}, {3, 3, 0.05, 0, "has 12 values"},
			{3, 4, 0, 0, "resolution"}, {3, 4, math.NaN(), 0, "resolution"},
			{3, 4, 0.05, math.NaN(), "not a number"}, {3, 4, 0.05, math.Inf(1), "beyond the limit"},
		} {
			if _, err := read(c.width, c.height, c.resolution, c.x, 0, 0, cells); !strings.Contains(fmt.Sprint(err), c.want) {
				t.Errorf("%+v: got %v", c, err)
			}
		}
	}
	padded, err := Ref{FreeOutside: 0.05}.FromOccupancy(1, 1, float64(float32(0.05)), 0, 0, 0, []int8{100})
	if err != nil || sketch(padded) != ".../.#./..." {
		t.Errorf("with free_outside: %v, %v", padded, err)
	}
}

func BenchmarkFromOccupancyOfAHectare(b *testing.B) {
	const side = 2000
	r, cells := rand.New(rand.NewPCG(1, 2)), make([]int8, side*side)
	for i := range cells {
		if i < len(cells)/3 || r.IntN(100) == 0 {
			cells[i] = -1
		}
	}
	for _, area := range []float64{0, 0.05} {
		b.Run(fmt.Sprint("free_specks=", area), func(b *testing.B) {
			for b.Loop() {
				if _, err := (Ref{FreeSpecks: area}).FromOccupancy(side, side, 0.05, 0, 0, 0, cells); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
