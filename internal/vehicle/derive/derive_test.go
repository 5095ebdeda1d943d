package derive_test

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"strings"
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

// A shield file stores its source, and the game is laid out again when it is read. So this digest belongs to format
// version 2. It changes with Bounds.Longest too, in which case users' files would be refused.
func TestTheGamesOfVersion2AreLaidOutAsEver(t *testing.T) {
	if testing.Short() {
		t.Skip("takes half a second")
	}
	sum := sha256.New()
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 6))
		some := func(among ...string) string { return among[rng.IntN(len(among))] }
		text := "vehicle: {" + strings.Join([]string{
			some("radius: 0.105", "radius: 0.6", "footprint: [[0.7, 0.3], [-0.2, 0.3], [-0.2, -0.3], [0.7, -0.3]]", "footprint: [[0.2, 0], [-0.1, 0.2], [0, 0], [-0.1, -0.2]]"),
			some("drive: differential", "drive: omni", "drive: omni, max_sideways: 0.2"), some("max_speed: 0.26", "max_speed: 2"), some("max_reverse: 0", "max_reverse: 0.3"),
			some("max_turn_rate: 1", "max_turn_rate: 3.5"), some("acceleration: 0.5", "acceleration: 3, ramp_commands: true"),
			some("braking: 0.6", "braking: 2.5", "braking: 1, shared_braking: true"), some("turn_acceleration: 1", "turn_acceleration: 5"),
			some("period: 0.05", "period: 0.1"), some("latency: 0.1", "latency: 0.2, pose_timeout: 0.5", "latency: 0.2, pose_timeout: 0.3, command_delay: 0.1"),
			some("slip: 0", "slip: 0.1"), some("response_time: 0", "response_time: 0.3"), some("speed_noise: 0", "speed_noise: 0.05, turn_noise: 0.2"),
		}, ", ") + ", position_error: 0.05, heading_error: 0.05}\n" + some("", "", "modes: {loaded: {radius: 0.8, max_speed: 0.2}}")
		l := layOut(t, text)
		fmt.Fprintln(sum, l.Encoding(), l.Board.X, l.Board.Y)
		for _, b := range l.Bodies {
			fmt.Fprintf(sum, "%.5f %.5f %.5f\n", b.Headings, b.Compass.Angles, b.Lengths)
			modes := []int{b.Cover(), b.Turn(len(b.Headings) - 1)}
			for range 3 {
				modes = append(modes, b.Run(rng.IntN(len(b.Headings)), rng.IntN(b.Compass.Courses()+4), rng.IntN(len(b.Lengths))))
			}
			for _, mode := range modes {
				fmt.Fprintln(sum, mode, l.Game.Modes[mode].Moves[0].Offsets())
			}
		}
	}
	if got, want := fmt.Sprintf("%.8x", sum.Sum(nil)), "a17bccad0b072dcf"; got != want {
		t.Errorf("the digest is %s, want %s: undo the change, or make it a new format version", got, want)
	}
}
