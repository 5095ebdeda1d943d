package derive_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/testing/testenv"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/derive"
)

var size = testenv.NewSizer()

func layOut(t *testing.T, text string) *derive.Layout {
	t.Helper()
	doc, err := strictyaml.Parse("robot.yaml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	spec, err := vehicle.Parse(doc)
	if err != nil {
		t.Fatal(err)
	}
	return derive.New(spec)
}

// A cell outside the board always wins, so a move that reached one would make a game that no DFA passes the checks for.
func TestTheLongestMovesStayOnTheBoard(t *testing.T) {
	for seed := range uint64(size.Of(3, 12, 500)) {
		rng := rand.New(rand.NewPCG(seed, 5))
		between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
		body := fmt.Sprintf("footprint: [[%.2[1]f, %.2[2]f], [-0.1, %.2[2]f], [-0.1, -0.1], [%.2[1]f, -0.1]]", between(0.1, 2), between(0.05, 0.6))
		if seed%4 == 0 {
			body = fmt.Sprintf("radius: %.2f", between(0.05, 1))
		}
		text := fmt.Sprintf("vehicle: {%s, drive: %s, max_speed: %.2f, max_turn_rate: %.2f, turn_acceleration: %.2f, "+
			"acceleration: 1, braking: 1, period: 0.05, latency: 0.1, position_error: 0.03, heading_error: 0.03, slip: 0.05}",
			body, []string{"differential", "omni"}[rng.IntN(2)], between(0.1, 2.5), between(0.3, 5), between(0.5, 3))
		l := layOut(t, text)
		b := l.Bodies[0]
		for heading := range b.Headings {
			modes := []int{b.Turn(heading), b.Cover()}
			for course := range b.Compass.Courses() + 4 {
				if heading >= len(b.Headings)-2 || course == b.Compass.Courses() {
					modes = append(modes, b.Run(heading, course, len(b.Lengths)-1))
				}
			}
			for _, mode := range modes {
				if reach := l.Game.Modes[mode].Moves[0].Offsets().Reach(); reach >= l.Board.Width/2 {
					t.Fatalf("mode %d reaches %d cells on a board of %d:\n%s", mode, reach, l.Board.Width, text)
				}
			}
		}
	}
}
