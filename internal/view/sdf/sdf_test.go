package sdf

import (
	"bytes"
	"encoding/xml"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/testing/testenv"
)

type xmlBox struct {
	Pose string `xml:"pose"`
	Size string `xml:"geometry>box>size"`
	Mesh string `xml:"geometry>mesh>uri"`
}

type xmlModel struct {
	Name       string   `xml:"name,attr"`
	Pose       string   `xml:"pose"`
	Collisions []xmlBox `xml:"link>collision"`
	Visuals    []xmlBox `xml:"link>visual"`
}

type xmlWorld struct {
	Name   string     `xml:"name,attr"`
	Models []xmlModel `xml:"model"`
}

// saved returns what save writes to a file in a folder.
func saved(t rapid.TB, folder string, save func(path string) error) []byte {
	path := filepath.Join(folder, "world.sdf")
	if err := save(path); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func text(t rapid.TB, folder, name string, m, keepout *gridmap.Map) []byte {
	world, err := New(name, m, keepout, 0, 1)
	if err != nil {
		t.Fatal(err)
	}
	return saved(t, folder, func(path string) error {
		_, err := world.Save(path)
		return err
	})
}

func parse(t rapid.TB, data []byte) (name string, models map[string]xmlModel) {
	var file struct {
		World xmlWorld `xml:"world"`
	}
	if err := xml.Unmarshal(data, &file); err != nil {
		t.Fatal(err)
	}
	models = map[string]xmlModel{}
	for _, m := range file.World.Models {
		models[m.Name] = m
	}
	return file.World.Name, models
}

// holding counts the boxes of a model that hold a point of the world.
func holding(t rapid.TB, m xmlModel, boxes []xmlBox, x, y float64) (count int) {
	for _, b := range boxes {
		var ox, oy, yaw, cx, cy, width, depth, skip float64
		if _, err := fmt.Sscan(m.Pose+" "+b.Size+" "+b.Pose, &ox, &oy, &skip, &skip, &skip, &yaw, &width, &depth, &skip, &cx, &cy); err != nil {
			t.Fatal(err)
		}
		sin, cos := math.Sincos(yaw)
		u, v := (x-ox)*cos+(y-oy)*sin, (y-oy)*cos-(x-ox)*sin
		if math.Abs(u-cx) < width/2 && math.Abs(v-cy) < depth/2 {
			count++
		}
	}
	return count
}

func drawMaps(t *rapid.T) (m, mask *gridmap.Map) {
	m = &gridmap.Map{
		Width: rapid.IntRange(1, 8).Draw(t, "width"), Height: rapid.IntRange(1, 8).Draw(t, "height"),
		Resolution: rapid.SampledFrom([]float64{0.03, 0.05, 1}).Draw(t, "resolution"),
		OriginX:    rapid.Float64Range(-50, 50).Draw(t, "x"), OriginY: rapid.Float64Range(-50, 50).Draw(t, "y"),
		OriginYaw: rapid.Float64Range(-3, 3).Draw(t, "yaw"),
	}
	pixels := rapid.SliceOfN(rapid.SampledFrom([]gridmap.State{gridmap.Free, gridmap.Free, gridmap.Occupied, gridmap.Unknown}), m.Width*m.Height, m.Width*m.Height)
	copied := *m
	m.Pixels, copied.Pixels = pixels.Draw(t, "pixels"), pixels.Draw(t, "mask")
	return m, &copied
}

func TestWorldIsSolidExactlyWhereTheMapIsBlocked(t *testing.T) {
	folder := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		m, mask := drawMaps(t)
		_, models := parse(t, text(t, folder, "test", m, mask))
		walls, paint := models["walls"], models["keepout"]
		if len(paint.Collisions) > 0 {
			t.Fatal("a keepout zone is solid")
		}
		for j := -1; j <= m.Height; j++ {
			for i := -1; i <= m.Width; i++ {
				want := [3]int{1, 1, 0}
				if m.At(i, j) == gridmap.Free {
					want = [3]int{}
					if mask.At(i, j) == gridmap.Occupied {
						want[2] = 1
					}
				}
				for _, inset := range []float64{0.01, 0.99} {
					x, y := m.ToWorld(float64(i)+inset, float64(j)+inset)
					got := [3]int{holding(t, walls, walls.Collisions, x, y), holding(t, walls, walls.Visuals, x, y), holding(t, paint, paint.Visuals, x, y)}
					if got != want {
						t.Fatalf("pixel (%d, %d) is in %v solid, seen and painted boxes; want %v", i, j, got, want)
					}
				}
			}
		}
	})
}

func floor(width, height int) *gridmap.Map {
	return &gridmap.Map{Width: width, Height: height, Resolution: 0.5, Pixels: make([]gridmap.State, width*height)}
}

func TestRoomiestAvoidsWallsAndKeepout(t *testing.T) {
	m, mask := floor(12, 4), floor(12, 4)
	m.Pixels[1*12+2] = gridmap.Occupied
	mask.Pixels[1*12+5], mask.Pixels[2*12+10] = gridmap.Occupied, gridmap.Occupied
	world, err := New("test", m, mask, 0, 1)
	if err != nil {
		t.Fatal(err)
	}
	if x, y, side := world.Roomiest(); x != 4 || y != 1 || side != 2 {
		t.Errorf("got a square of %v m at (%v, %v), want 2 m at (4, 1)", side, x, y)
	}
}

func TestNoiseIsRefused(t *testing.T) {
	m := floor(501, 501)
	for i := range m.Pixels {
		m.Pixels[i] = gridmap.State(i % 2)
	}
	if _, err := New("noise", m, nil, 0, 1); !errors.Is(err, ErrTooDetailed) {
		t.Errorf("got %v, want ErrTooDetailed", err)
	}
}

func TestNamesCannotBecomeMarkup(t *testing.T) {
	for given, want := range map[string]string{
		`a"><plugin filename="x"/><!--`: "a_plugin_filename_x",
		"site::floor 2":                 "site_floor_2",
		"__root__":                      "root",
		"world":                         "map",
		"倉庫":                            "map",
	} {
		if got, _ := parse(t, text(t, t.TempDir(), given, floor(1, 1), nil)); got != want {
			t.Errorf("%q became %q, want %q", given, got, want)
		}
	}
}

func shippedWorld(t *testing.T) []byte {
	ref := gridmap.Ref{File: "warehouse.yaml", Keepout: "warehouse_keepout.yaml"}
	m, mask, _, err := ref.Load(gridmap.Disk, filepath.Join(testenv.Root(t), "games", "maps"))
	if err != nil {
		t.Fatal(err)
	}
	return text(t, t.TempDir(), "warehouse", m, mask)
}

var update = flag.Bool("update", false, "write the files of the launch folder again")

func TestShippedFilesMatchTheVehicleFile(t *testing.T) {
	launch := filepath.Join(testenv.Root(t), "launch")
	g, err := games.Load(filepath.Join(launch, "config", "gazebo_vehicle.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	spec := (*game.Game)(g).MustVehicle().Spec
	robot := Robot{Bounds: &spec.Bounds, Lidar: &Lidar{Rate: 10, Range: 12}, Gain: 1}
	if spec.Hazards == nil {
		t.Error("the shield would ignore the robot's lidar")
	}
	if linear, _ := robot.Rates(); linear > spec.Bounds.Acceleration {
		t.Errorf("the robot speeds up at %g m/s², which its file does not allow", linear)
	}
	for name, want := range map[string][]byte{"worlds/warehouse.sdf": shippedWorld(t), "models/gridshield_robot/model.sdf": saved(t, t.TempDir(), robot.Save)} {
		path := filepath.Join(launch, name)
		if *update {
			err = os.WriteFile(path, want, 0o644)
		}
		if shipped, _ := os.ReadFile(path); err != nil || !bytes.Equal(shipped, want) {
			t.Errorf("%s is out of date (%v); run this test with -update", name, err)
		}
	}
}

func TestFilesPassIgnCheck(t *testing.T) {
	ign := testenv.Tool(t, "ign")
	// The check exits 0 on some faults and only prints them, so the output counts too.
	valid := func(data []byte) (bool, string) {
		path := filepath.Join(t.TempDir(), "file.sdf")
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		raw, err := exec.Command(ign, "sdf", "--check", path).CombinedOutput()
		out := string(raw)
		return err == nil && strings.Contains(out, "Valid.") && !strings.Contains(out, "Error") && !strings.Contains(out, "Warning"), out
	}
	robot, err := os.ReadFile(filepath.Join(testenv.Root(t), "launch", "models", "gridshield_robot", "model.sdf"))
	if err != nil {
		t.Fatal(err)
	}
	turned := floor(3, 2)
	turned.OriginYaw, turned.Pixels[0] = 0.7, gridmap.Unknown
	for name, data := range map[string][]byte{"world": shippedWorld(t), "robot": robot, "turned": text(t, t.TempDir(), `<"&`, turned, nil)} {
		if ok, out := valid(data); !ok {
			t.Errorf("%s: %s", name, out)
		}
	}
	if ok, _ := valid(bytes.Replace(robot, []byte("<child>left_wheel"), []byte("<child>nothing"), 1)); ok {
		t.Error("the check passes a dangling joint, so it shows nothing")
	}
}
