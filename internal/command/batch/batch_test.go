package batch

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/synth"
)

// The robot must get to 3, and can then go no further than 4, from where there is no way back.
const ledge = `
state: {x: 0..5}
safe: x < 5
robot: [{name: go, choose: {d: 0..1}}]
environment: [{then: {x: "min(x + last(go, d), 5)"}}]
reach: x == 3
`

const puck = `
vehicle: {drive: omni, radius: 0.1, max_speed: 0.2, max_turn_rate: 1, acceleration: 9, braking: 9, turn_acceleration: 30,
  period: 0.05, latency: 0.05, position_error: 0.01, heading_error: 0.01, slip: 0}
map: {live: true}
`

func solved(tb testing.TB, text string) *controller.Shield {
	return (*controller.Shield)(shieldtest.Solve(tb, shieldtest.Game(tb, text), synth.Auto))
}

func numbers[T int64 | float64](values ...T) []byte {
	data, _ := binary.Append(nil, binary.LittleEndian, values)
	return data
}

func frame(kind request, body []byte) []byte {
	header, _ := binary.Append(nil, binary.LittleEndian, []uint32{uint32(kind), uint32(len(body))})
	return append(header, body...)
}

type reply struct {
	kind uint32
	body []byte
}

// exchange returns the description, and then the replies.
func exchange(tb testing.TB, s *controller.Shield, frames ...[]byte) (replies []reply, err error) {
	server, err := NewServer(s, controller.FilterOptions{})
	if err != nil {
		tb.Fatal(err)
	}
	var out bytes.Buffer
	err = server.Serve(bytes.NewReader(slices.Concat(frames...)), &out)
	for out.Len() > 0 {
		header := out.Next(8)
		replies = append(replies, reply{binary.LittleEndian.Uint32(header), out.Next(int(binary.LittleEndian.Uint32(header[4:])))})
	}
	return replies, err
}

func TestMasksAndTurns(t *testing.T) {
	got, err := exchange(t, solved(t, ledge),
		frame(maskStates, numbers[int64](0, 3, 4, 5)), frame(takeTurns, numbers[int64](0, 3, 0, 4, -1, 4)),
		frame(maskStates, numbers[int64](0, 6)), frame(maskStates, []byte{1}), frame(takeTurns, numbers[int64](1, 0)), frame(decide, nil))
	var d description
	if err != nil || json.Unmarshal(got[0].body, &d) != nil || !slices.Equal(d.Variables, []string{"x"}) {
		t.Fatalf("%v, with the description %s", err, got[0].body)
	}
	for i, want := range []reply{
		{answered, []byte{1, 1, 1, 1, 0, 0, 0, 0}},
		{answered, append(numbers[int64](-1, 0, -1), 1, 1, 0, 0, 1, 0)},
		{outside, []byte("a state is outside the game: x is 6, and the most is 5")},
		{refused, []byte("1 bytes are not rows of 1 numbers")},
		{refused, []byte("there is no goal 1")},
		{refused, []byte("this shield is for a game of moves, and filters no velocities")},
	} {
		if got := got[i+1]; got.kind != want.kind || !bytes.Equal(got.body, want.body) {
			t.Errorf("request %d: got %d %q, want %d %q", i, got.kind, got.body, want.kind, want.body)
		}
	}
}

func TestArraysAndLinesAreAboutTheSameRobots(t *testing.T) {
	row := func(robot float64) []byte { return numbers(robot, 0, 1, 1, 0, 0, 0, 0, 0.1, 0, 0) }
	both := slices.Concat(row(0), row(7))
	got, err := exchange(t, solved(t, puck),
		frame(jsonLines, []byte(`{"robot":7,"map":{"width":2,"height":2,"resolution":2,"x":0,"y":0,"cells":[0,0,0,0]}}`)),
		frame(wouldPass, append(numbers[int64](1), both...)), frame(decide, both),
		frame(decide, slices.Concat(row(7), row(7))), frame(decide, row(math.NaN())), frame(wouldPass, numbers[int64](-1)))
	if err != nil || !bytes.Equal(got[2].body, []byte{0, 1}) {
		t.Fatalf("%v, and the robots without and with a map would pass: %v", err, got[2].body)
	}
	if want := append(numbers[float64](0, 0, 0, 0, 0, 1, 0.1, 0, 0, 0, 2, 3), "stop no_map pass safe"...); !bytes.Equal(got[3].body, want) {
		t.Errorf("got %q, want %q", got[3].body, want)
	}
	for _, r := range got[4:] {
		if r.kind != refused {
			t.Errorf("a bad request got %q", r.body)
		}
	}
}

func TestWhatIsNoFrameEndsTheProgram(t *testing.T) {
	s := solved(t, ledge)
	for _, input := range [][]byte{[]byte("x=1\nx=2\nx=3\n"), frame(maskStates, numbers[int64](1))[:12], {1, 0}} {
		if got, err := exchange(t, s, input); err == nil || len(got) != 1 || !strings.Contains(err.Error(), "frame") {
			t.Errorf("%q: got %d frames and %v", input, len(got), err)
		}
	}
}

func FuzzServe(f *testing.F) {
	shields := []*controller.Shield{solved(f, ledge), solved(f, puck)}
	f.Add(uint8(takeTurns), numbers[int64](0, 3))
	f.Add(uint8(decide), numbers[float64](1, 0, 1, 1, 0, 0, 0, 0, 0.1, 0, 0))
	f.Add(uint8(wouldPass), append(numbers[int64](0), numbers[float64](1, 0, 1, 1, 0, 0, 0, 0)...))
	f.Add(uint8(jsonLines), []byte(`{"robot":1,"ask":[{"v":0,"w":0}]}`))
	f.Fuzz(func(t *testing.T, kind uint8, body []byte) {
		for _, s := range shields {
			if got, err := exchange(t, s, frame(request(kind), body)); (err == nil) != (len(got) == 2) {
				t.Errorf("%d frames, and %v", len(got), err)
			}
		}
	})
}
