package shieldfile_test

import (
	"bytes"
	"os"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/synth"
)

// The file of format version 3 is never written again. Its floor is 12 m by 4 m, with home below x = 2. A truck of 0.1 m/s keeps to a
// mask from x = 5 to 7, the ramp from (2.5, 3) to (4, 4) is one-way along x, and the store beyond x = 10 shuts with 20 s of notice.
func TestVersion3StillMeansTheSame(t *testing.T) {
	data, err := os.ReadFile("testdata/v3/yard.shield")
	if err != nil {
		t.Fatal(err)
	}
	s, err := shieldfile.Decode("yard", data)
	if err != nil {
		t.Fatal(err)
	}
	if err := synth.VerifyShield(t.Context(), s); err != nil || s.Version() != 3 || !bytes.Equal(encoded(t, s), data) {
		t.Errorf("it has version %d, is written with other bytes, or fails: %v", s.Version(), err)
	}
	for _, c := range []struct {
		pose   controller.Pose
		truckY float64
		open   int
		want   controller.Reason
	}{
		{controller.Pose{X: 1, Y: 2}, 2, 1, controller.ReasonSafe},
		{controller.Pose{X: 6, Y: 1}, 3.5, 1, controller.ReasonSafe},
		{controller.Pose{X: 4.72, Y: 1}, 1, 1, controller.ReasonAgent},
		{controller.Pose{X: 3.2, Y: 3.2, Yaw: 3.14}, 1, 1, controller.ReasonOneWay},
		{controller.Pose{X: 9.6, Y: 2}, 1, 1, controller.ReasonSafe},
		{controller.Pose{X: 9.6, Y: 2}, 1, 0, controller.ReasonNever},
	} {
		f, err := controller.NewFilter((*controller.Shield)(s), controller.FilterOptions{})
		if err != nil {
			t.Fatal(err)
		}
		d := f.Decide(controller.Input{Pose: c.pose, Command: controller.Velocity{V: 0.3}, Reports: &controller.Reports{
			Agents: []controller.AgentReport{{Name: "truck", X: 5.5, Y: c.truckY}}, Inputs: []controller.InputReport{{Name: "open", Value: c.open}},
		}})
		if d.Reason != c.want {
			t.Errorf("%+v: %+v", c, d)
		}
	}
}
