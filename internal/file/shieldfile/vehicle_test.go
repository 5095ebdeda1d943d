package shieldfile_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/command/query"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game/autfile"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/synth"
)

// The golden vehicles are never written again. If a test here fails, users' files have
// changed their meaning: undo the change, or make it a new format version.
//
// All that have a map have the same: 2.4 m by 1.6 m, with a wall from the top down to y = 1.1
// at x = 1.2 to 1.5, and a keepout zone beyond x = 2 and below y = 0.4. All drive at up to 0.3 m/s.
//
//	puck    round and omnidirectional; in version 2 with half the speed left of x = 0.8 and below y = 0.6
//	cart    0.4 m by 0.3 m, among people of 0.5 m/s; in version 2 with a touch speed of 0.1 m/s and a docking mode
//	roamer  round, with no map, and with the keys for a real base
var vehicles = []struct {
	path      string
	queries   string // a digest; those of version 1 are of what its release printed
	decisions []decision
}{
	{"v1/puck", "86487731eac41d33", onTheMap},
	{"v1/cart", "c6e6006ebf84dea6", slices.Concat(onTheMap, amongPeople, []decision{{x: 1.1, y: 0.7, speed: 0.08, gap: 0.15, want: "hazard"}})},
	{"v2/puck", "4ce80249fa748383", slices.Concat(onTheMap, []decision{{x: 0.7, y: 0.3, speed: 0.3, want: "speed_zone"}, {x: 0.7, y: 0.3, speed: 0.12, want: "safe"}})},
	{"v2/cart", "36c43c5a87b80846", slices.Concat(onTheMap, amongPeople, []decision{
		{x: 1.1, y: 0.7, speed: 0.08, gap: 0.15, want: "safe"}, {x: 2.44, y: 0.8, speed: 0.03, atRest: true, mode: "docking", want: "docking"},
	})},
	{"v2/roamer", "62d04d5d22ed7754", slices.Concat(amongPeople, []decision{{x: -40, y: 9, speed: 0.3, want: "safe"}, {speed: 0.08, gap: 0.2, want: "hazard"}})},
}

// decision is a new filter's first, for a robot that faces along x. Each is well clear of any margin.
type decision struct {
	x, y   float64 // m, of the front of the default mode's body
	speed  float64 // m/s that it wants, and has unless it is at rest
	atRest bool
	gap    float64 // m to a tracked person ahead; 0 for nobody
	mode   string
	want   controller.Reason
}

var (
	onTheMap = []decision{
		{x: 1.1, y: 0.8, speed: 0.3, want: "safe"}, {x: 2, y: 1.3, speed: 0.3, want: "safe"},
		{x: 1.19, y: 1.3, speed: 0.3, atRest: true, want: "obstacle"}, {x: 1.99, y: 0.25, speed: 0.3, atRest: true, want: "obstacle"},
		{x: 2.39, y: 0.8, speed: 0.3, atRest: true, want: "obstacle"}, {x: 1.17, y: 1.3, speed: 0.3, want: "outside_winning_set"},
	}
	amongPeople = []decision{{x: 1.1, y: 0.7, speed: 0.3, gap: 0.2, want: "hazard"}, {x: 1.1, y: 0.7, speed: 0.3, gap: 0.9, want: "safe"}}
)

func TestGoldenVehiclesKeepTheirAnswers(t *testing.T) {
	for _, v := range vehicles {
		t.Run(v.path, func(t *testing.T) {
			if testing.Short() && v.path != "v1/puck" {
				t.Skip("takes a second")
			}
			data, err := os.ReadFile(filepath.Join("testdata", v.path+".shield"))
			if err != nil {
				t.Fatal(err)
			}
			s, err := shieldfile.Decode(v.path, data)
			if err != nil {
				t.Fatal(err)
			}
			if !strings.HasPrefix(v.path, fmt.Sprint("v", s.Version())) || !bytes.Equal(encoded(t, s), data) {
				t.Errorf("it is now written with other bytes, as version %d", s.Version())
			}
			if s.Version() > 1 { // TestVersion1StillMeansTheSame verifies the others
				if err := synth.Verify(t.Context(), (*games.Game)(s.Game()), s.DFA()); err != nil {
					t.Error(err)
				}
			}
			expectDigest(t, v.queries, func(w io.Writer) error {
				return query.Serve(s, states(s), w, 10, func(_ int, fault error) { t.Error(fault) })
			})
			for _, d := range v.decisions {
				d.check(t, s)
			}
		})
	}
}

// states lists each cell of the map and its rim, and hazards all round the robot.
func states(s *shieldfile.Shield) io.Reader {
	var lines bytes.Buffer
	spec := s.Game().MustVehicle().Spec
	for i := range 26 * 18 {
		x, y := i%26-1, i/26-1
		if spec.Bounds.Footprint != nil {
			fmt.Fprintf(&lines, "x=%d y=%d heading=%d\n", x, y, 7*i%48)
		} else if spec.Map != nil {
			fmt.Fprintf(&lines, "x=%d y=%d\n", x, y)
		}
		if spec.Hazards != nil {
			fmt.Fprintf(&lines, "hazard_x=%d hazard_y=%d\n", 5*x-60, 5*y-40)
		}
	}
	return &lines
}

func expectDigest(t *testing.T, want string, write func(io.Writer) error) {
	t.Helper()
	sum := sha256.New()
	if err := write(sum); err != nil || fmt.Sprintf("%.8x", sum.Sum(nil)) != want {
		t.Errorf("the digest %s is now %.8x (%v)", want, sum.Sum(nil), err)
	}
}

func TestAVehicleOfVersion1IsExportedAsItsReleaseDid(t *testing.T) {
	for name, want := range map[string][2]string{"puck.shield": {"1c4e0a490148608a", "5cf4467e59db37a3"}, "cart.shield": {"d17b085410972f65", "9d30c83e8652a3df"}} {
		if testing.Short() && name != "puck.shield" {
			continue
		}
		s, err := shieldfile.Decode(name, golden(t, name))
		if err != nil {
			t.Fatal(err)
		}
		expectDigest(t, want[0], func(w io.Writer) error { return autfile.WriteAut(w, "Winning", s.Game().Alphabet(), s.DFA()) })
		expectDigest(t, want[1], func(w io.Writer) error { return autfile.WriteDot(w, s.Game().Name(), s.Game().Alphabet(), s.DFA()) })
	}
}

// check makes a filter, for which a file of version 1 is carried over to the present game.
func (c decision) check(t *testing.T, s *shieldfile.Shield) {
	f, err := controller.NewFilter((*controller.Shield)(s), controller.FilterOptions{})
	if err != nil {
		t.Fatal(err)
	}
	spec := s.Game().MustVehicle().Spec
	in := controller.Input{Pose: controller.Pose{X: c.x - spec.Bounds.Extent()[vehicle.Ahead], Y: c.y}, Command: controller.Velocity{V: c.speed}}
	if !c.atRest {
		in.Velocity = in.Command
	}
	if spec.Hazards != nil {
		if in.Tracks = new(controller.Tracks); c.gap > 0 {
			in.Tracks.Hazards = []controller.Hazard{{X: c.x + c.gap + spec.Hazards.Worst().Radius, Y: c.y}}
		}
	}
	if c.mode != "" && f.RequestMode(c.mode, 0) != nil {
		t.Fatalf("there is no mode %s", c.mode)
	}
	if d := f.Decide(in); d.Reason != c.want || d.Verdict == controller.VerdictPass != (c.want == "safe" || c.want == "docking") {
		t.Errorf("%+v: got %+v", c, d)
	}
}
