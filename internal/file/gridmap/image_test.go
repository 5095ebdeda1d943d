package gridmap

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/image/bmp"
)

func TestNetpbm(t *testing.T) {
	for data, want := range map[string]string{
		"P5 2 2 255\n\x00\xfe\x80\xff":                     "#./?.",
		"P5#a\n2#b\n\n 1 # c\n255#d\n\x0a\xff":             "#.",
		"P5\r\n2 1\r\n255\r\n\xff\x00":                     ".#",
		"P5 2 1 255\r\x0a\xff":                             "#.",
		"P5 2 1 255\n\x20\xff\n":                           "#.",
		"P5 3 1 100\n\x00\x32\x64":                         "#?.",
		"P5 3 1 1000\n\x00\xff\x01\xf4\x03\xe8":            "#?.",
		"P5 2 1 65535\n\xff\x00\xcd\xcd":                   ".? | m: 1 pixels are the map saver's...",
		"P2 3 1 15 # a\n0 # b\n7\n15":                      "#?.",
		"\xef\xbb\xbfP2 2 1 1 0 1\r\n":                     "#.",
		"P1 3 2 101\n0 1 0":                                "#.#/.#.",
		"P4 9 1\n\xa0\x80":                                 "#.#.....#",
		"P3 2 1 255 255 0 0 255 255 255":                   "#.",
		"P6 2 1 255\n\x00\x00\xff\xff\xff\xff":             "#.",
		"":                                                 "image: the image file is empty",
		"P5 2 2 255\n\x00\x00\x00":                         "image: the image is cut off...",
		"P2 2 2 255 0 0 0   ":                              "image: the image is cut off...",
		"P5 1 1 255":                                       "image: the image is cut off...",
		"P5 2 1 255\n\x00\x00\x00\x00":                     "image: the image holds 2 bytes more than its header says...",
		"P2 1 1 255 0 0":                                   "image: the image holds more pixels than its header says...",
		"P2 1 1 15 16":                                     "image: row 1 of the image holds 16, which is over its maxval of 15",
		"P2 1 1 0 0":                                       "image: the image's maxval must be from 1 to 65535, but is 0",
		"P2 0 1 255":                                       "image: the map is 0 x 1 pixels, which is empty",
		"P2\n1 1\n255\n-1":                                 `image: line 4: expected a whole number of at most 9 digits, but found "-"`,
		"P5 65536 65536 255\n":                             "image: the map is 65536 x 65536 pixels, over the limit...",
		"\xff\xd8\xff\xe0":                                 "image: JPEG blurs walls...",
		"version https://git-lfs.github.com/spec/v1\noid ": "image: this is a Git LFS pointer...",
	} {
		expect(t, data, outcome(t, "m", files{"m": describe(), "image": data}), want)
	}
}

// testdata/make.sh has ImageMagick save one picture in each form.
func TestEveryFormOfOnePicture(t *testing.T) {
	paths, _ := filepath.Glob("testdata/forms/*")
	if len(paths) < 25 {
		t.Fatalf("only %d forms", len(paths))
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		want := "#..?#.#??/....###.#/#?......."
		if strings.Contains(path, "bilevel") {
			want = strings.ReplaceAll(want, "?", "#")
		}
		expect(t, path, outcome(t, "m", files{"m": describe(), "image": string(data)}), want)
		for cut := range len(data) - 2 { // a final line break or end mark may go
			if got := outcome(t, "m", files{"m": describe(), "image": string(data[:cut])}); !strings.HasPrefix(got, "image:") && got != want {
				t.Errorf("%s cut to %d bytes: %s", path, cut, got)
			}
		}
	}
}

// The expected states are worked out from the rules of each release.
func TestPixelsThatReleasesReadDifferently(t *testing.T) {
	for _, c := range []struct {
		why          string
		pixel        color.NRGBA
		yaml         string
		plain, freed string // the pixel by default, and with "unknown: free"
	}{
		{"transparent white is unknown in both", color.NRGBA{255, 255, 255, 0}, describe(), "?", "."},
		{"nearly opaque white is free only in Humble", color.NRGBA{255, 255, 255, 254}, describe(), "?", "."},
		{"transparent black is occupied in Humble", color.NRGBA{0, 0, 0, 0}, describe(), "?", "?"},
		{"scale mode minds alpha in both", color.NRGBA{0, 0, 0, 0}, describe("trinary", "scale"), "?", "."},
		{"raw mode ignores alpha and negate", color.NRGBA{0, 0, 0, 0}, describe("trinary", "raw", "negate: 0", "negate: 1"), ".", "."},
		{"yellow is free by luma, unknown by the mean", color.NRGBA{255, 255, 0, 255}, describe(), "?", "."},
		{"green is occupied by the mean, unknown by luma", color.NRGBA{0, 255, 0, 255}, describe(), "?", "?"},
		{"on the free threshold", color.NRGBA{255, 255, 255, 255}, describe("0.25", "0"), "?", "."},
		{"on the occupied threshold", color.NRGBA{0, 0, 0, 255}, describe("0.65", "1"), "?", "?"},
		{"both tests true", color.NRGBA{128, 128, 128, 255}, describe("0.65", "0.1", "0.25", "0.9"), "?", "?"},
		{"scale rounds to zero in both", color.NRGBA{191, 191, 191, 255}, describe("trinary", "scale"), ".", "."},
	} {
		img := image.NewNRGBA(image.Rect(0, 0, 1, 1))
		img.SetNRGBA(0, 0, c.pixel)
		var file bytes.Buffer
		if err := png.Encode(&file, img); err != nil {
			t.Fatal(err)
		}
		f := files{"m": c.yaml, "image": file.String()}
		expect(t, c.why, outcome(t, "m", f), c.plain+" | ...")
		expect(t, c.why+", freed", outcome(t, "{file: m, unknown: free}", f), c.freed+" | ...")
	}
}

// Humble averages an opaque alpha in as white, which with negate makes a floor unknown.
func TestUnusedAlphaChannelCounts(t *testing.T) {
	r := rule{mode: trinary, negate: true, free: 0.196, occupied: 0.65}
	without := r.classify(grey(0))
	r.hasAlpha = true
	if with := r.classify(grey(0)); without != Free || with != maybeFree {
		t.Errorf("got %d without alpha and %d with it", without, with)
	}
}

func TestTopDownBMP(t *testing.T) {
	var file bytes.Buffer
	if err := bmp.Encode(&file, &image.Gray{Pix: []byte{0, 255}, Stride: 1, Rect: image.Rect(0, 0, 1, 2)}); err != nil {
		t.Fatal(err)
	}
	expect(t, "bottom up", outcome(t, "m", files{"m": describe(), "image": file.String()}), "#/.")
	copy(file.Bytes()[22:], "\xfe\xff\xff\xff")
	expect(t, "top down", outcome(t, "m", files{"m": describe(), "image": file.String()}), "./#")
}

func TestRunLengthBMPOfFourBits(t *testing.T) {
	const header = "BM\x00\x00\x00\x00\x00\x00\x00\x00\x3e\x00\x00\x00" + "\x28\x00\x00\x00\x07\x00\x00\x00\x02\x00\x00\x00\x01\x00\x04\x00" +
		"\x02\x00\x00\x00" + "\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00" + "\x02\x00\x00\x00\x00\x00\x00\x00" + "\x00\x00\x00\x00\xff\xff\xff\x00"
	// A run of four, three literals and a line's end; then a skip of two, and a run of five.
	const runs = "\x04\x10" + "\x00\x03\x11\x00" + "\x00\x00" + "\x00\x02\x02\x00" + "\x05\x11" + "\x00\x01"
	expect(t, "RLE4", outcome(t, "m", files{"m": describe(), "image": header + runs}), "##...../.#.#..#")
}

func FuzzImage(f *testing.F) {
	paths, _ := filepath.Glob("testdata/forms/*")
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if format := formatOf(data); format != nil {
			if w, h, _ := format.size(data); checkSize(w, h) == nil && w*h > 1<<16 {
				t.Skip("valid but slow")
			}
		}
		var r reading
		if err := r.decodeImage(data, rule{mode: scale, free: 0.2, occupied: 0.6}); err == nil && len(r.Pixels) != r.Width*r.Height {
			t.Fatalf("%d pixels in %d x %d", len(r.Pixels), r.Width, r.Height)
		}
	})
}

func TestAHeaderAloneTakesNoMemory(t *testing.T) {
	var file bytes.Buffer
	if err := bmp.Encode(&file, image.NewGray(image.Rect(0, 0, 1, 1))); err != nil {
		t.Fatal(err)
	}
	copy(file.Bytes()[18:], "\x00\x20\x00\x00\x00\x20\x00\x00")
	const pngHeader = "\x89PNG\r\n\x1a\n\x00\x00\x00\x0dIHDR\x00\x00\x20\x00\x00\x00\x20\x00\x08\x00\x00\x00\x00\x57\xc1\x95\x85"
	for _, data := range []string{"P5 8192 8192 255\n", "P1 8192 8192\n0", file.String(), pngHeader + "\x00\x00\x00\x02IDAT\x78\x9c\x00\x00\x00\x00"} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		expect(t, data, outcome(t, "m", files{"m": describe(), "image": data}), "image: the image is cut off...")
		runtime.ReadMemStats(&after)
		if taken := after.TotalAlloc - before.TotalAlloc; taken > 1<<20 {
			t.Errorf("%.20q took %d bytes", data, taken)
		}
	}
}
