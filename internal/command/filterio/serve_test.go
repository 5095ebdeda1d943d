package filterio

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/synth"
)

const omni = `
vehicle: {drive: omni, radius: 0.1, max_speed: 0.2, max_turn_rate: 1, acceleration: 9, braking: 9, turn_acceleration: 30,
  period: 0.05, latency: 0.05, position_error: 0.01, heading_error: 0.01, slip: 0}
`

var (
	people = solved(omni + `hazards: {timeout: 0.1, classes: {person: {radius: 0.1, max_speed: 0.5}}}`)
	site   = solved(omni + `hazards: {timeout: 0.1, touch_speed: 9, allow_blind: true, classes: {person: {radius: 0.1, max_speed: 0.5}}}
map: {live: true}
modes: {slow: {max_speed: 0.05, max_reverse: 0.05, max_sideways: 0.05}, docking: {contact: {direction: ahead, lapse: 0.2}}}`)
)

func solved(file string) func() *controller.Shield {
	return sync.OnceValue(func() *controller.Shield {
		g, err := game.FromParts("robot.yaml", []byte(file), nil, nil)
		if err != nil {
			panic(err)
		}
		r, err := synth.Solve(context.Background(), (*games.Game)(g), synth.Options{})
		if err != nil {
			panic(err)
		}
		return (*controller.Shield)(shieldfile.New(g, r.DFA, true))
	})
}

// shortLine stands in for MaxLine, which is slow to reach.
const shortLine = 1 << 20

func serve(t *testing.T, input string) ([]answer, *Server) { return serveWith(t, people(), input) }

func serveWith(t *testing.T, shield *controller.Shield, input string) ([]answer, *Server) {
	s, err := NewServer(shield, controller.FilterOptions{})
	if err != nil {
		t.Fatal(err)
	}
	s.maxLine = shortLine
	var out bytes.Buffer
	if err := s.Serve("in", strings.NewReader(input), &out); err != nil {
		t.Fatal(err)
	}
	var answers []answer
	for text := range bytes.Lines(out.Bytes()) {
		var a answer
		if err := json.Unmarshal(text, &a); err != nil {
			t.Fatal(err)
		}
		answers = append(answers, a)
	}
	return answers, s
}

const (
	state = `{"t":0,"x":0,"y":0,"yaw":0,"v":0,"vy":0,"w":0,"cmd":{"v":0.1,"vy":0.1,"w":0},`
	good  = state + `"hazards":[]}`
	lidar = `"scan":{"x":0,"y":0,"yaw":0,"angle_min":0,"angle_increment":1.57,"range_min":0.1,"range_max":9,"ranges":`
)

func TestLines(t *testing.T) {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(good + "\r\n")
	for text, want := range map[string]controller.Reason{
		good:                                   controller.ReasonSafe,
		wide:                                   controller.ReasonSafe,
		"\ufeff" + good + "\r\n":               controller.ReasonSafe,
		good + good:                            controller.ReasonBadInput,
		state + `"hazards":null}`:              controller.ReasonStaleSensor,
		state + `"hazards":[{"x":0.2,"y":0}]}`: controller.ReasonHazard,
		state + `"hazards":[{"x":9}]}`:         controller.ReasonBadInput,
		state + `"hazards":[null]}`:            controller.ReasonBadInput,
		state + `"hazards":[{"x":9,"y":0,"class":"NaN"}]}`:                                                            controller.ReasonBadInput,
		state + strings.Replace(lidar, "1.57", "0.0982", 1) + "[1,-Infinity" + strings.Repeat(`,"inf",1`, 31) + "]}}": controller.ReasonHazard,
		state + lidar + `[null,NaN,"nan"]}}`:                                                                          controller.ReasonSensorFailed,
		state + lidar + `[[1]]}}`:                                                                                     controller.ReasonBadInput,
		strings.Replace(good, `"vy":0,`, "", 1):                                                                       controller.ReasonBadInput,
		strings.Replace(good, `"x":0`, `"x":"0"`, 1):                                                                  controller.ReasonBadInput,
		strings.Replace(good, `"x":0`, `"x":1e999`, 1):                                                                controller.ReasonBadInput,
	} {
		answers, _ := serve(t, text)
		if len(answers) != 1 || answers[0].Reason != want || answers[0].VY == nil || (answers[0].Detail != "") != (want == controller.ReasonBadInput) {
			t.Errorf("%s: got %+v, want %s", text, answers, want)
		}
	}
}

func TestALineThatIsTooLongGetsOneStop(t *testing.T) {
	answers, _ := serve(t, strings.Repeat(" ", 2*shortLine)+good+"\n"+good)
	if len(answers) != 2 || answers[0].Verdict != controller.VerdictStop || answers[1].Verdict != controller.VerdictPass {
		t.Errorf("got %+v", answers)
	}
}

func TestTheBufferOfALongLineIsNeverOutgrown(t *testing.T) {
	const limit = 4 * usualLine
	r := newLineReader(strings.NewReader(strings.Repeat("x", 2*usualLine)+"\n"+strings.Repeat("x", limit+9)+"\nend"), limit)
	if err := r.next(); err != nil || r.tooLong || len(r.text) != 2*usualLine+1 {
		t.Fatalf("%d bytes, %v", len(r.text), err)
	}
	buffer := &r.text[0]
	if err := r.next(); err != nil || !r.tooLong || &r.text[0] != buffer || cap(r.text) != limit {
		t.Errorf("too long is %t, with a buffer of %d bytes; %v", r.tooLong, cap(r.text), err)
	}
	if _ = r.next(); string(r.text) != "end" || r.tooLong {
		t.Errorf("the next line is %.20q", r.text)
	}
}

func TestAReadErrorIsReturned(t *testing.T) {
	s, _ := NewServer(people(), controller.FilterOptions{})
	broken := errors.New("broken")
	if err := s.Serve("in", iotest.ErrReader(broken), &bytes.Buffer{}); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
}

func TestARecordReplaysToTheSameDecisions(t *testing.T) {
	filter, err := controller.NewFilter(people(), controller.FilterOptions{})
	if err != nil {
		t.Fatal(err)
	}
	var record bytes.Buffer
	recorder, rng := NewRecorder(&record, filter), rand.New(rand.NewPCG(1, 1))
	var want []controller.Decision
	var in controller.Input
	for i := range 1000 {
		in.Time, in.Command = float64(i)*0.05, controller.Velocity{V: rng.NormFloat64() / 9, VY: rng.NormFloat64() / 9, W: rng.Float64()}
		in.Tracks = &controller.Tracks{Time: in.Time - 0.01, Hazards: []controller.Hazard{{X: 0.3 + rng.Float64(), Class: "person"}}}
		in.Scan = &controller.Scan{Time: in.Time, AngleIncrement: math.Pi / 32, RangeMax: 5, Ranges: make([]float32, 64)}
		for k := range in.Scan.Ranges {
			in.Scan.Ranges[k] = 1 + rng.Float32()
		}
		switch i % 50 {
		case 1:
			in.Command.W = math.NaN()
		case 2, 3:
			in.Scan.Ranges[i%64] = float32(math.Inf(1 - i%2*2))
		case 4:
			recorder.Stop(in.Time, "stale_pose")
			want = append(want, controller.Decision{Verdict: controller.VerdictStop, Reason: "stale_pose"})
			continue
		}
		want = append(want, recorder.Decide(in))
		in.Velocity = want[i].Command
	}
	answers, s := serve(t, record.String())
	if len(answers) != len(want) || s.Differing != 0 || recorder.Err() != nil {
		t.Fatalf("%d answers, %d differing, %v", len(answers), s.Differing, recorder.Err())
	}
	reasons := map[controller.Reason]bool{}
	for i, a := range answers {
		if reasons[a.Reason] = true; a.decision() != want[i] {
			t.Fatalf("line %d: got %+v, want %+v", i+1, a, want[i])
		}
	}
	if len(reasons) < 5 {
		t.Errorf("the record has only %v", reasons)
	}
}

func FuzzServe(f *testing.F) {
	f.Add(good + "\n" + state + lidar + `[1,2,3,NaN]}}`)
	f.Add(`{"t":1,"stop":"x"}` + "\n" + state + `"hazards":[{"x":1,"y":0,"class":"person"}],"hazards_t":0}`)
	f.Add(reset + "\n" + decision(0, floor(-1), everySensor, `"odom":{"x":1,"y":2,"yaw":3}`))
	f.Add(`{"mode":"docking","mode_t":0,"keepout":` + wall + `,"speed_mask":{"base":1,"multiplier":-0.01,"percent":false,` + wall[1:] + "}\n" + decision(0, floor(-1), nobody))
	f.Add(`{"map":{"width":2,"height":1,"resolution":1,"x":0,"y":0,"cells":"eJxjYAAAAAIAAQ=="},"clouds":[{"x":0,"y":0,"yaw":0,"points":"AACAPwAAgD8AAIA/"}]}`)
	f.Add(decision(0, nobody, everyReport, `"goal":{"x":1,"y":2,"yaw":NaN}`))
	f.Fuzz(func(t *testing.T, input string) {
		s, _ := NewServer([]func() *controller.Shield{people, site}[len(input)%2](), controller.FilterOptions{})
		for text := range strings.Lines(input) {
			a, _ := s.answer([]byte(text))
			if c := a.decision().Command; !(math.Abs(c.V) <= 0.2 && math.Abs(c.VY) <= 0.2 && math.Abs(c.W) <= 1) || a.Verdict == "" || a.Reason == "" {
				t.Fatalf("%q gave %+v", text, a)
			}
		}
	})
}
