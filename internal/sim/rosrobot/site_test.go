package rosrobot

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/msgs"
	"github.com/gridshield/gridshield/synth"
)

func changingSite(t *testing.T) *controller.Shield {
	return (*controller.Shield)(shieldtest.Solve(t, shieldtest.Game(t, shieldtest.Source(t, "../examples/changing-site.yaml")), synth.Auto))
}

// writeHall writes a map of 7 x 3 m. The robot starts at one end and docks at
// the other, which is out of its view, and the zone falls across its way.
func writeHall(t *testing.T) (path string) {
	const width, height = 140, 60
	side := "\x00" + strings.Repeat("\xfe", width-2) + "\x00"
	end, dir := strings.Repeat("\x00", width), t.TempDir()
	path = filepath.Join(dir, "hall.yaml")
	if err := errors.Join(
		os.WriteFile(filepath.Join(dir, "hall.pgm"), fmt.Appendf(nil, "P5 %d %d 255\n%s", width, height, end+strings.Repeat(side, height-2)+end), 0o600),
		os.WriteFile(path, []byte("{image: hall.pgm, resolution: 0.05, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.196}"), 0o600),
	); err != nil {
		t.Fatal(err)
	}
	return path
}

var (
	hallStart = controller.Pose{X: 1, Y: 1}
	hallZone  = Zone{MinX: 4, MinY: 0, MaxX: 4.5, MaxY: 1.6, After: 3 * time.Second}
	hallDock  = controller.Pose{X: 6.3, Y: 1}
)

// inHall runs as fast as it can, with the node in lockstep.
func inHall(t *testing.T, site Site, each func(*run, trace.Frame)) (*run, error) {
	world, _, err := gridmap.Load(gridmap.Disk, writeHall(t))
	if err != nil {
		t.Fatal(err)
	}
	shield := changingSite(t)
	if err := site.Check(gameOf(shield).MustVehicle().Spec, world); err != nil {
		t.Fatal(err)
	}
	r, err := Live{Site: site, Duration: time.Minute}.start(shield, Scenario{Planner: Careful, Start: &hallStart, World: world})
	if err != nil {
		t.Fatal(err)
	}
	for {
		if over, err := r.step(); over {
			return r, err
		}
		each(r, r.stage.robot.Frame())
	}
}

func TestExploreHeedAZoneAndDock(t *testing.T) {
	sizes, blocked := map[int]bool{}, false
	r, err := inHall(t, Site{Explore: true, Zone: &hallZone, Dock: &hallDock}, func(r *run, f trace.Frame) {
		sizes[r.servers.mapper.box.Dx()] = true
		blocked = blocked || f.Reason == string(controller.ReasonObstacle) && math.Abs(f.Pose.X-hallZone.MinX) < 0.7 && f.Pose.Y < hallZone.MaxY
	})
	robot := r.stage.robot
	if err != nil || robot.Tally.Violations > 0 || len(sizes) < 5 || !blocked || robot.Clearance(1) > 0.005 {
		t.Errorf("%v; %d sizes of map; blocked %t; it ends at %+v; %+v", err, len(sizes), blocked, robot.Pose(), robot.Tally)
	}
}

// The same runs fail if the node does not hear the zone or the request, so the test above can tell.
func TestWhatTheNodeDoesNotHearShows(t *testing.T) {
	r, _ := inHall(t, Site{Zone: &hallZone, Dock: &hallDock}, func(r *run, _ trace.Frame) { r.servers.masks = unheard{} })
	if contact := r.stage.robot.Tally.FirstContact; !strings.Contains(contact, "keepout zone") {
		t.Errorf("without the mask, the first contact is %q", contact)
	}
	r, err := inHall(t, Site{Dock: &hallDock}, func(r *run, _ trace.Frame) { r.docker.requests = unheard{} })
	if !errors.Is(err, ErrNotDocked) || r.stage.robot.Tally.Violations > 0 {
		t.Errorf("without the request: %v; %+v", err, r.stage.robot.Tally)
	}
}

type unheard struct{ transport.Publisher }

func (unheard) Publish(msgs.Message) error { return nil }

func TestASiteThatTheVehicleCannotActOut(t *testing.T) {
	saved := gameOf(warehousePeople(t))
	live := gameOf(changingSite(t)).MustVehicle().Spec
	for want, err := range map[string]error{
		"--world":          Site{}.Check(live, nil),
		"covers no pixel":  Site{Zone: &Zone{MinX: 1e3, MaxX: 2e3}}.Check(live, saved.Map()),
		"needs a live map": Site{Explore: true}.Check(saved.MustVehicle().Spec, saved.Map()),
		"live keepout":     Site{Zone: &hallZone}.Check(saved.MustVehicle().Spec, saved.Map()),
		"finds no way":     Site{Dock: &controller.Pose{}}.Check(live, saved.Map()),
		"contact block":    Site{Dock: &hallDock}.Check(saved.MustVehicle().Spec, saved.Map()),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
