package sdf

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
)

// winding is how many times a binary STL wraps round a point: the solid angle of its triangles, in spheres.
// It is 1 within a closed surface that faces outwards, and 0 outside.
func winding(stl []byte, point [3]float64) float64 {
	dot := func(a, b [3]float64) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }
	angle := 0.0
	for i := range int(binary.LittleEndian.Uint32(stl[80:])) {
		var v [3][3]float64
		for k := range 9 {
			v[k/3][k%3] = float64(math.Float32frombits(binary.LittleEndian.Uint32(stl[84+50*i+12+4*k:]))) - point[k%3]
		}
		a, b, c := v[0], v[1], v[2]
		la, lb, lc := math.Sqrt(dot(a, a)), math.Sqrt(dot(b, b)), math.Sqrt(dot(c, c))
		volume := dot(a, [3]float64{b[1]*c[2] - b[2]*c[1], b[2]*c[0] - b[0]*c[2], b[0]*c[1] - b[1]*c[0]})
		angle += 2 * math.Atan2(volume, la*lb*lc+dot(a, b)*lc+dot(b, c)*la+dot(c, a)*lb)
	}
	return angle / (4 * math.Pi)
}

func TestRaggedWallsAreOneMeshThatIsSolidWhereTheMapIsBlocked(t *testing.T) {
	m, random := floor(30, 20), rand.New(rand.NewPCG(1, 2))
	for i := range m.Pixels {
		m.Pixels[i] = gridmap.State(random.IntN(2))
	}
	folder := t.TempDir()
	_, models := parse(t, text(t, folder, "ragged", m, nil))
	walls := models["walls"]
	if len(walls.Collisions) != 1 || len(walls.Visuals) != 1 || walls.Visuals[0] != walls.Collisions[0] {
		t.Fatalf("the walls have %d collisions and %d visuals", len(walls.Collisions), len(walls.Visuals))
	}
	stl, err := os.ReadFile(filepath.Join(folder, walls.Collisions[0].Mesh))
	if err != nil {
		t.Fatal(err)
	}
	for j := -1; j <= m.Height; j++ {
		for i := -1; i <= m.Width; i++ {
			want := 1.0
			if m.At(i, j) == gridmap.Free {
				want = 0
			}
			x, y := m.ToWorld(float64(i)+0.01, float64(j)+0.99)
			if got := winding(stl, [3]float64{x, y, 0.9}); math.Abs(got-want) > 1e-3 {
				t.Fatalf("the mesh winds %.3f times round pixel (%d, %d), want %g", got, i, j, want)
			}
		}
	}
}

func TestMeshNamesAreSafeAndDistinct(t *testing.T) {
	for path, want := range map[string]string{"a/floor-2_b.sdf": "floor-2_b", "a b.sdf": "a.20b", `<%"&.sdf`: ".3c.25.22.26", "a.world": "a.2eworld", "é.sdf": ".c3.a9"} {
		if got := meshStem(path); got != want {
			t.Errorf("%s gives %s, want %s", path, got, want)
		}
	}
}
