package filterio

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
)

const (
	atRest   = `"t":%g,"x":%g,"y":1,"yaw":0,"v":0,"vy":0,"w":0,"hazards":[]`
	openMap  = `"map":{"width":2,"height":2,"resolution":2,"x":0,"y":0,"cells":[0,0,0,0]}`
	forwards = `"cmd":{"v":0.1,"w":0}`
)

func robotLine(robot int, time, x float64, rest string) string {
	return fmt.Sprintf(`{"robot":%d,`+atRest+`,%s}`, robot, time, x, rest)
}

func serveLines(t *testing.T, lines ...string) []answer {
	answers, _ := serveWith(t, site(), strings.Join(lines, "\n"))
	return answers
}

func TestEachRobotIsAnsweredAsIfItWereAlone(t *testing.T) {
	scripts := [][]string{
		{robotLine(0, 5, 1, forwards), robotLine(0, 5.05, 3, forwards), robotLine(0, 5.1, 3, forwards)},
		{robotLine(1, 0, 3, forwards), `{"robot":1,"reset":true}`, robotLine(1, 0, 1, forwards)},
		{robotLine(2, 0, 2, `"mode":"slow",`+forwards), `{"robot":2,"map":{"width":`, robotLine(2, 0.05, 2, forwards)},
	}
	mixed := []string{"{" + openMap + "}"}
	for step := range 3 {
		for _, script := range scripts {
			mixed = append(mixed, script[step])
		}
	}
	together := serveLines(t, mixed...)[1:]
	for robot, last := range []controller.Reason{controller.ReasonPoseJump, controller.ReasonSafe, reasonBadMap} {
		alone := serveLines(t, append([]string{"{" + openMap + "}"}, scripts[robot]...)...)[1:]
		for step, want := range alone {
			if got := together[3*step+robot]; !reflect.DeepEqual(got, want) || *got.Robot != robot {
				t.Errorf("robot %d, line %d: got %+v, and alone %+v", robot, step, got, want)
			}
		}
		if alone[2].Reason != last {
			t.Errorf("robot %d ends with %s, want %s", robot, alone[2].Reason, last)
		}
	}
}

func TestALayerIsForOneRobotOrForAll(t *testing.T) {
	var got []controller.Reason
	for _, a := range serveLines(t,
		robotLine(1, 0, 1, openMap+","+forwards), robotLine(2, 0, 1, forwards),
		`{"keepout":{"width":1}}`, robotLine(1, 0.05, 1, forwards), robotLine(3, 0, 1, openMap+","+forwards),
		robotLine(MaxRobots, 0, 1, forwards), robotLine(-1, 0, 1, forwards),
	) {
		got = append(got, a.Reason)
	}
	if want := []controller.Reason{"safe", "no_map", "bad_input", "bad_map", "bad_map", "bad_input", "bad_input"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAQuestionChangesNothing(t *testing.T) {
	const ask = `"ask":[{"v":0.1,"w":0},{"v":5,"w":0}]`
	a := serveLines(t, "{"+openMap+"}",
		robotLine(1, 9, 3, ask), robotLine(1, 9, 3, ask+`,"reset":true`), robotLine(1, 9, 3, `"ask":[{"v":0.1}]`), robotLine(1, 9, 3, `"ask":[]`),
		robotLine(1, 0, 1, forwards), robotLine(1, 0.05, 1, ask+","+openMap), robotLine(1, 0.05, 1, ask))
	for i, want := range [][]bool{nil, {true, false}, {false, false}, {false}, {}, nil, {false, false}, {false, false}} {
		if !reflect.DeepEqual(a[i].Passes, want) || want != nil && a[i].Verdict != controller.VerdictStop {
			t.Errorf("line %d: got %+v, want a stop and %v", i+1, a[i], want)
		}
	}
	if a[5].Verdict != controller.VerdictPass {
		t.Errorf("after questions about another time and place: %+v", a[5])
	}
}
