package canvas

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

func blankMap(width, height int) *gridmap.Map {
	return &gridmap.Map{Width: width, Height: height, Resolution: 0.5, Pixels: make([]gridmap.State, width*height)}
}

// pictures returns one of each kind, with name wherever a user's text can be.
func pictures(name string, x float64) map[string]func(io.Writer, Format) error {
	m := blankMap(8, 4)
	cells, _ := m.Grid(1, nil)
	floor, axes := Floor{m, m, cells}, Axes{X: name, Y: name}
	run := trace.Run{Frames: []trace.Frame{
		{Pose: trace.Pose{X: 1, Y: 1}, Verdict: "slow", Sent: trace.Command{V: x}},
		{Time: 1, Pose: trace.Pose{X: x, Y: 1}, Contact: true, Goal: &trace.Point{X: x}, Others: []trace.Other{{Kind: trace.Kind(name), X: x}}},
	}}
	return map[string]func(io.Writer, Format) error{
		"map":    func(w io.Writer, f Format) error { return Map(w, name, floor, f) },
		"region": Region{Title: name, Caption: name, Floor: floor, Axes: axes, Cells: cells, In: name, Marks: []Mark{{Name: name, X: x, Y: 1}}}.Write,
		"play": Play{Title: name, Axes: axes, Agents: []string{name},
			Steps: []Step{{Move: name, State: name, Places: [][2]float64{{0, 0}}}, {Places: [][2]float64{{x, 1}}}}}.Write,
		"trace": func(w io.Writer, f Format) error {
			return Trace(w, &trace.Comparison{Scene: trace.Scene{Name: name, Map: m}, Shielded: run, Unshielded: run}, f)
		},
	}
}

func TestUsersTextStaysTextInSVG(t *testing.T) {
	const markup = `</text><script>"&'</script>]]>`
	for kind, write := range pictures(markup+"\x00\x1b\xff\ufffe", 2) {
		var file bytes.Buffer
		if err := write(&file, SVG); err != nil {
			t.Fatal(err)
		}
		shown := false
		for decoder := xml.NewDecoder(&file); ; {
			token, err := decoder.Token()
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				t.Fatalf("%s: %v", kind, err)
			}
			if element, ok := token.(xml.StartElement); ok && element.Name.Local == "script" {
				t.Errorf("%s: a name became an element", kind)
			}
			text, _ := token.(xml.CharData)
			shown = shown || strings.HasPrefix(string(text), markup)
		}
		if !shown {
			t.Errorf("%s: the name is not shown", kind)
		}
	}
}

func drawn(t *testing.T, write func(io.Writer, Format) error) image.Image {
	t.Helper()
	var file bytes.Buffer
	if err := write(&file, PNG); err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	return img
}

func TestWildValuesGiveAPictureOfTheUsualSize(t *testing.T) {
	for _, x := range []float64{math.NaN(), -1e12} {
		for kind, write := range pictures(strings.Repeat("long ", 2000), x) {
			if size := drawn(t, write).Bounds().Size(); size.X > 2400 || size.Y > 1400 {
				t.Errorf("%s with %g: the size is %v", kind, x, size)
			}
		}
	}
}

// floorPixels draws the floor alone, and returns the box and the count of a shade.
func floorPixels(f Floor, size float64, s shade) (box image.Rectangle, count int) {
	v := newView(f.extent(false), f.grain(), size, size)
	c := newRaster(int(v.width), int(v.height))
	f.draw(c, v, f.cellShade)
	for y := range c.img.Rect.Dy() {
		for x := range c.img.Rect.Dx() {
			if c.img.RGBAAt(x, y) == color.RGBAModel.Convert(floorColours[s]) {
				box, count = box.Union(image.Rect(x, y, x+1, y+1)), count+1
			}
		}
	}
	return box, count
}

func TestPixelsAreDrawnWhereTheMapFramePutsThem(t *testing.T) {
	m := blankMap(4, 2)
	m.OriginX, m.Pixels[3] = -7, gridmap.Occupied // the lower right
	for yaw, want := range map[float64]image.Rectangle{0: image.Rect(30, 10, 40, 20), math.Pi / 2: image.Rect(10, 0, 20, 10)} {
		m.OriginYaw = yaw
		if got, _ := floorPixels(Floor{Map: m}, 40, shadeOccupied); got != want {
			t.Errorf("at yaw %g: got %v, want %v", yaw, got, want)
		}
		cells, _ := m.Grid(1, nil)
		if got, _ := floorPixels(Floor{Map: m, Cells: cells}.InCells(), 40, shadeBlockedCell); got != image.Rect(20, 0, 40, 20) {
			t.Errorf("at yaw %g: the blocked cell is at %v", yaw, got)
		}
	}
}

func TestShrinkingDropsNoPixelOfAWall(t *testing.T) {
	for x := range 100 {
		m := blankMap(100, 100)
		m.Pixels[x*100+(7*x)%100] = gridmap.Occupied
		if _, count := floorPixels(Floor{Map: m}, 13, shadeOccupied); count == 0 {
			t.Errorf("the pixel in row %d is lost", x)
		}
	}
}

func TestTraceShowsContactsOnlyOnTheirSide(t *testing.T) {
	frames := func(f trace.Frame) trace.Run {
		f.Time, f.Pose = 1, trace.Pose{X: 1, Y: 1}
		return trace.Run{Frames: []trace.Frame{{Pose: trace.Pose{X: 0.5, Y: 1}}, f, {Time: 2, Pose: trace.Pose{X: 3, Y: 1}}}}
	}
	c := &trace.Comparison{Scene: trace.Scene{Map: blankMap(8, 4)},
		Unshielded: frames(trace.Frame{Contact: true}), Shielded: frames(trace.Frame{Verdict: "stop"})}
	img := drawn(t, func(w io.Writer, f Format) error { return Trace(w, c, f) })
	size := img.Bounds().Size()
	sides := map[color.Color][2]bool{}
	for y := range size.Y - 3*lineHeight { // above the legend
		for x := range size.X {
			colour := color.NRGBAModel.Convert(img.At(x, y))
			seen := sides[colour]
			seen[2*x/size.X] = true
			sides[colour] = seen
		}
	}
	if sides[red] != [2]bool{true, false} || sides[amber] != [2]bool{false, true} {
		t.Errorf("left and right have contacts %v and interventions %v", sides[red], sides[amber])
	}
	if Trace(io.Discard, &trace.Comparison{}, PNG) == nil {
		t.Error("drew a run with no frames")
	}
}

func TestALongPlayListsItsStartAndItsEnd(t *testing.T) {
	for _, n := range []int{1, listedSteps, listedSteps + 1, 1000} {
		listed := Play{Steps: make([]Step, n)}.listed()
		if len(listed) != min(n, listedSteps) || listed[0] != 0 || listed[len(listed)-1] != n-1 {
			t.Errorf("of %d steps: %v", n, listed)
		}
	}
}
