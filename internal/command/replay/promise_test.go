package replay_test

import (
	"bytes"
	"encoding/json"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/internal/command/replay"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/setup"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// recordedScan is a scan of a record. A beam with no echo is text there.
type recordedScan struct {
	T, X, Y, Yaw float64
	First        float64 `json:"angle_min"`
	Step         float64 `json:"angle_increment"`
	Least        float64 `json:"range_min"`
	Ranges       []any
}

// standingRoom returns places, in the robot's frame, where somebody of some radius can stand without changing any echo of a scan.
func (s *recordedScan) standingRoom(radius float64) (centres []complex128) {
	var echoes []complex128
	for i, value := range s.Ranges {
		if metres, isEcho := value.(float64); isEcho && metres > s.Least {
			echoes = append(echoes, cmplx.Rect(metres, s.Yaw+s.First+float64(i)*s.Step))
		}
	}
	for i := 0; i < len(echoes); i += 4 {
		for behind := radius; behind < 1.5*radius && cmplx.Abs(echoes[i]) < 3; behind += 0.03 {
			centre := echoes[i] * complex(1+behind/cmplx.Abs(echoes[i]), 0)
			if !slices.ContainsFunc(echoes, func(end complex128) bool {
				off := centre - end*complex(min(max(real(centre/end), 0), 1), 0)
				return real(off*cmplx.Conj(off)) < radius*radius
			}) {
				centres = append(centres, centre+complex(s.X, s.Y))
				break
			}
		}
	}
	return centres
}

// This shield knows exactly where every echo is, and fears only those behind which a whole person fits. It keeps to the
// bounds of init's file and to no margin, and gives any speed at once. What it loses, the promise itself costs.
func TestThePromiseItselfCostsThePioneerAQuarterOfItsTime(t *testing.T) {
	if !size.Full() {
		t.Skip("it tests no part of the product, and backs a figure of the manual")
	}
	folder := testenv.Shared(t, "bags/pioneer")
	file, err := setup.Make(t.Context(), gridmap.Disk, setup.Request{Bag: folder, Radius: "0.26"})
	check(t, err)
	doc, err := strictyaml.Parse("robot.yaml", []byte(file.Text))
	check(t, err)
	spec, err := vehicle.Parse(doc)
	check(t, err)
	var record bytes.Buffer
	_, err = replay.Run(t.Context(), solved(t, file.Text), folder, replay.Options{Record: &record})
	check(t, err)

	b, person, touch := &spec.Bounds, spec.Hazards.Classes[0], spec.Hazards.TouchSpeed
	var people []complex128
	var seen, lost, moving float64
	for decisions := json.NewDecoder(&record); decisions.More(); {
		var d struct {
			T     float64
			Cmd   struct{ V, W any }
			Scans []recordedScan
		}
		check(t, decisions.Decode(&d))
		for _, scan := range d.Scans {
			people, seen = scan.standingRoom(person.Radius), scan.T-spec.Hazards.SensorNamed("base_scan").StampError
		}
		v, _ := d.Cmd.V.(float64)
		if w, _ := d.Cmd.W.(float64); math.Abs(v) <= 0.02 && math.Abs(w) <= 0.05 {
			continue
		}
		lag, allowed := d.T-seen+b.Period+b.CommandDelay+b.ResponseTime, v
		for ; allowed*b.SlipFactor() > touch; allowed -= 0.002 {
			speed := allowed * b.SlipFactor()
			walk, run := person.MaxSpeed*(lag+(speed-touch)/b.Braking), speed*lag+(speed*speed-touch*touch)/(2*b.Braking)
			if !slices.ContainsFunc(people, func(p complex128) bool { return cmplx.Abs(p-complex(run, 0))-b.Radius-person.Radius < walk }) {
				break
			}
		}
		if moving++; allowed < v {
			lost += 1 - allowed/v
		}
	}
	if t.Logf("%.1f%% of the time is lost", 100*lost/moving); lost < moving/4 {
		t.Error("a shield could reach a quarter")
	}
}
