package model

import (
	"errors"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/plane/solve"
)

const sample = `map: {file: room.yaml, cell: 0.05}
vehicle:
  drive: differential
  radius: 0.22
  max_speed: 0.5
  max_reverse: 0.25
  max_turn_rate: 1.5
  acceleration: 1.0
  braking: 1.25
  turn_acceleration: 3.0
  period: 0.05
  latency: 0.1
  position_error: 0.03
  heading_error: 0.03
  slip: 0.05
hazards:
  classes: {person: {radius: 0.25, max_speed: 1.5}}
`

// deriveText lays a file's game out in an empty room of 2 m by 2 m.
func deriveText(text string) (*Model, error) {
	doc, err := strictyaml.Parse("robot.yaml", []byte(text))
	if err != nil {
		return nil, err
	}
	spec, err := vehicle.Parse(doc)
	if err != nil {
		return nil, err
	}
	if spec.Map == nil || spec.Map.File == "" {
		return Derive(spec, Maps{})
	}
	return Derive(spec, Maps{World: &gridmap.Map{Width: 40, Height: 40, Resolution: 0.05, Pixels: make([]gridmap.State, 1600)}})
}

func TestNonsenseNamesTheKeyAndItsLine(t *testing.T) {
	for _, c := range []struct {
		old, new string
		line     int
		want     string
	}{
		{"radius: 0.22", "radius: 220", 4, "vehicle.radius"},
		{"radius: 0.22", "radios: 0.22", 4, `did you mean "radius"`},
		{"radius: 0.22", "radius: 0.22\n  footprint: [[1, 0], [0, 1], [0, 0]]", 0, "either radius or footprint"},
		{"radius: 0.22", "footprint: [[1, 1], [0, 0], [1, 0], [0, 1.5]]", 4, "cross"},
		{"radius: 0.22", "footprint: [[2, 2], [1, 1], [0, 0], [0, 2], [1, 1], [2, 0.5]]", 4, "cross"},
		{"radius: 0.22", "footprint: [[1, 1], [0, 0]]", 4, "3 to 128 corners"},
		{"radius: 0.22", "footprint: [[1, 1], [0, 0], [2, 2]]", 4, "no area"},
		{"radius: 0.22", "footprint: '[[1, 1], [0'", 4, "list of points"},
		{"braking: 1.25", "braking: -1.25", 9, "vehicle.braking"},
		{"braking: 1.25", "braking: 0.01", 9, "raise vehicle.braking"},
		{"  braking: 1.25\n", "", 0, "braking"},
		{"max_speed: 0.5", "max_speed: 0", 5, "vehicle.max_speed"},
		{"latency: 0.1", "latency: 100", 12, "vehicle.latency"},
		{"heading_error: 0.03", "heading_error: 2", 14, "in radians"},
		{"slip: 0.05", "slip: .nan", 15, "slip"},
		{"slip: 0.05", "slip: 0.05\n  max_sideways: 0.1", 16, "drive: omni"},
		{"differential", "diferential", 3, "differential"},
		{"cell: 0.05", "cell: 0.5", 1, "map.cell"},
		{"hazards:", "safe: true\nhazards:", 16, "no place beside a vehicle"},
		{"max_speed: 1.5", "max_speed: -1", 17, "hazards.classes.person.max_speed"},
		{"  classes:", "  scan_class: persn\n  classes:", 17, "person"},
	} {
		_, err := deriveText(strings.Replace(sample, c.old, c.new, 1))
		fault, ok := errors.AsType[*textfile.Error](err)
		if !ok || c.line > 0 && fault.Line != c.line || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want line %d and %q", c.new, err, c.line, c.want)
		}
	}
}

func TestFootprintAsNav2WritesIt(t *testing.T) {
	m, err := deriveText(strings.Replace(sample, "radius: 0.22", `footprint: "[ [0.3, 0.2], [0.3, -0.2], [-0.1, -0.2], [-0.1, 0.2], [0.3, 0.2] ]"`, 1))
	if err != nil {
		t.Fatal(err)
	}
	if corners := m.Spec.Bounds.Footprint; len(corners) != 4 || corners[1].Sub(corners[0]).Cross(corners[2].Sub(corners[1])) < 0.159 {
		t.Errorf("got %v, want four corners, counter-clockwise", corners)
	}
}

func TestARobotThatFitsNowhereIsAnError(t *testing.T) {
	for radius, fits := range map[string]bool{"0.8": true, "0.98": false} {
		text, _, _ := strings.Cut(strings.Replace(sample, "0.22", radius, 1), "hazards:")
		m, err := deriveText(text)
		if err != nil {
			t.Fatal(err)
		}
		dfa, _, err := solve.Largest(t.Context(), m.Game)
		if err != nil {
			t.Fatal(err)
		}
		if err := m.CheckMobile(dfa); (err == nil) != fits || !fits && !strings.Contains(err.Error(), "map.cell") {
			t.Errorf("radius %s: %v", radius, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample)
	f.Add(strings.Replace(sample, "radius: 0.22", "footprint: [[0.3, 0.2], [0.3, -0.2], [-0.1, 0]]", 1))
	f.Fuzz(func(t *testing.T, text string) {
		m, err := deriveText(text)
		if _, ok := errors.AsType[*textfile.Error](err); err != nil && !ok {
			t.Fatalf("an error with no file: %v", err)
		}
		if err == nil && len(m.Game.Modes[1].Moves[0].Offsets()) == 0 {
			t.Fatal("a move that sweeps nothing")
		}
	})
}

func FuzzParseState(f *testing.F) {
	f.Add("x=1 y=-2")
	f.Fuzz(func(t *testing.T, line string) {
		if values, err := vehicle.ParseState(line, []string{"x", "y"}); err == nil && (len(values) != 2 || len(strings.Fields(line)) != 2) {
			t.Fatalf("%q gave %v", line, values)
		}
	})
}
