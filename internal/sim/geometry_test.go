package sim

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// speckled is a small turned and shifted map with scattered occupied pixels.
func speckled(rng *rand.Rand) *gridmap.Map {
	m := &gridmap.Map{Width: 60, Height: 40, Resolution: 0.05, OriginX: -1, OriginY: 2, OriginYaw: oneOf(rng, 0, anyAngle(rng))}
	m.Pixels = make([]gridmap.State, m.Width*m.Height)
	for i := range m.Pixels {
		m.Pixels[i] = gridmap.Free
	}
	for range rng.IntN(12) {
		m.Pixels[rng.IntN(len(m.Pixels))] = oneOf(rng, gridmap.Occupied, gridmap.Unknown)
	}
	return m
}

// onMap gives the place of pixel coordinates, without the code under test.
func onMap(m *gridmap.Map, x, y float64) vec {
	sin, cos := math.Sincos(m.OriginYaw)
	return vec{m.OriginX + m.Resolution*(x*cos-y*sin), m.OriginY + m.Resolution*(x*sin+y*cos)}
}

// dots lists points 5 mm apart on the edges of all that is forbidden.
func dots(m *gridmap.Map, closed bool) []vec {
	var points []vec
	square := func(x, y, width, height float64) {
		for s := 0.0; s < width+0.05; s += 0.1 {
			points = append(points, onMap(m, x+s, y), onMap(m, x+s, y+height))
		}
		for s := 0.0; s < height+0.05; s += 0.1 {
			points = append(points, onMap(m, x, y+s), onMap(m, x+width, y+s))
		}
	}
	if closed {
		square(0, 0, float64(m.Width), float64(m.Height))
	}
	for i, state := range m.Pixels {
		if state == gridmap.Occupied || closed && state != gridmap.Free {
			square(float64(i%m.Width), float64(i/m.Width), 1, 1)
		}
	}
	return points
}

// notched is a footprint that is not convex.
var notched = []vehicle.Point{{X: 0.35, Y: -0.2}, {X: 0.1, Y: 0}, {X: 0.35, Y: 0.2}, {X: -0.2, Y: 0.2}, {X: -0.2, Y: -0.2}}

func TestGapAgreesWithBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	touching, apart := 0, 0
	for range 60 {
		m, closed := speckled(rng), rng.IntN(2) == 0
		l, points := newLayer(m, closed), dots(m, closed)
		shape := newBody(oneOf(rng, &vehicle.Bounds{Radius: 0.22}, &vehicle.Bounds{Footprint: notched}))
		margin := 15.0
		if closed {
			margin = 0
		}
		for range 20 {
			p := onMap(m, between(rng, -margin, 60+margin), between(rng, -margin, 40+margin))
			pose, want := controller.Pose{X: p.x, Y: p.y, Yaw: anyAngle(rng)}, 0.5
			for _, dot := range points {
				want = min(want, max(shape.distance(pose, dot), 0))
			}
			if got := l.gap(shape, pose, 0.5); got > want+1e-9 || got < want-0.003 {
				t.Fatalf("gap at %v is %v, want %v", pose, got, want)
			}
			if want == 0 {
				touching++
			} else {
				apart++
			}
		}
	}
	if touching < 100 || apart < 100 {
		t.Errorf("%d poses touched and %d did not: too few of one kind", touching, apart)
	}
}

func TestCastAgreesWithSmallSteps(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 40 {
		m := speckled(rng)
		l := newLayer(m, true)
		for range 100 {
			start, angle := vec{between(rng, 0, 60), between(rng, 0, 40)}, anyAngle(rng)
			along, want := direction(angle), 0.0
			for ; ; want += 0.002 {
				x, y := pixelOf(start.plus(along.times(want)))
				if x < 0 || y < 0 || x >= m.Width || y >= m.Height || m.Pixels[y*m.Width+x] != gridmap.Free {
					break
				}
			}
			got := l.cast(onMap(m, start.x, start.y), direction(angle+m.OriginYaw), 10)
			if math.Abs(got-want*m.Resolution) > 0.001 {
				t.Fatalf("ray from %v at %v goes %v m, want %v", start, angle, got, want*m.Resolution)
			}
		}
	}
}

func TestCastAlongAPixelEdgeEnds(t *testing.T) {
	l := newLayer(hall(4, 1.1), true)
	for _, angle := range []float64{math.Pi, -math.Pi, 1e-17, -1e-17} {
		if got := l.cast(vec{2, 0.55}, direction(angle), 10); math.Abs(got-2) > 1e-6 {
			t.Errorf("at %v the ray goes %v m, want 2", angle, got)
		}
	}
}

func TestBodyDistance(t *testing.T) {
	shape := newBody(&vehicle.Bounds{Footprint: notched})
	north := controller.Pose{X: 1, Y: 1, Yaw: math.Pi / 2}
	for _, c := range []struct {
		p    vec
		want float64
	}{
		{vec{1, 1}, 0},
		{vec{1, 0.5}, 0.3},
		{vec{1.5, 1}, 0.3},
		{vec{1, 1.35}, 0.25 * 0.2 / math.Hypot(0.25, 0.2)}, // in the notch
	} {
		if got := shape.distance(north, c.p); math.Abs(got-c.want) > 1e-9 {
			t.Errorf("distance to %v is %v, want %v", c.p, got, c.want)
		}
	}
}
