package filterio

import (
	"encoding/json"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/gridshield/gridshield/controller"
)

const everyReport = `"agents":{"b":{"x":1,"y":2},"a":{"x":3,"y":4,"t":4.5}},"inputs":{"door":true,"lift":-2.0,"door":{"value":0,"t":4.9}},"battery":0.42`

func TestReportsKeepTheirOrderAndTakeTheLinesTime(t *testing.T) {
	l, err := parseLine([]byte(`{"t":5,"x":0,"y":0,"yaw":0,"v":0,"w":0,"goal":{"x":7,"y":8},` + everyReport + "}"))
	if err != nil {
		t.Fatal(err)
	}
	want := controller.Input{Time: 5, Goal: &controller.Pose{X: 7, Y: 8, Yaw: math.NaN()}, Reports: &controller.Reports{
		Agents:  []controller.AgentReport{{Name: "b", Time: 5, X: 1, Y: 2}, {Name: "a", Time: 4.5, X: 3, Y: 4}},
		Inputs:  []controller.InputReport{{Name: "door", Time: 5, Value: 1}, {Name: "lift", Time: 5, Value: -2}, {Name: "door", Time: 4.9}},
		Battery: &controller.BatteryReport{Time: 5, Charge: 0.42},
	}}
	if got, err := l.input(false); err != nil || !cmp.Equal(got, want, cmpopts.EquateNaNs()) {
		t.Errorf("%v\n%s", err, cmp.Diff(want, got, cmpopts.EquateNaNs()))
	}
}

func TestBadReportsGetAStopThatSaysWhy(t *testing.T) {
	for more, want := range map[string]string{
		`"agents":[{"x":1,"y":2}]`:               "a key for each name",
		`"agents":{"a":{"x":1}}`:                 "missing: agents.y",
		`"agents":{"a":null}`:                    "missing: agents.x",
		`"agents":{"a":[1,2]}`:                   "out of place",
		`"agents":{"a":{"x":1,"y":2,"speed":1}}`: `unknown key "speed"`,
		`"agent":{}`:                             `did you mean "agents"`,
		`"inputs":{"door":0.5}`:                  "whole number",
		`"inputs":{"door":"open"}`:               "whole number",
		`"inputs":{"door":1e30}`:                 "whole number",
		`"inputs":{"door":null}`:                 "missing: inputs.value",
		`"inputs":{"door":{"valeu":1}}`:          `did you mean "value"`,
		`"battery":"42%"`:                        "is text",
		`"goal":{"x":1}`:                         "missing: goal.y",
		`"inputs":{` + strings.Repeat(`"a":1,`, maxNames) + `"a":1}`: "more than 4096",
		everyReport:            "no rules block",
		`"goal":{"x":1,"y":0}`: "no rules block",
	} {
		if a := lastAnswer(t, decision(0, nobody, floor(-1), more)); a.Reason != controller.ReasonBadInput || a.V != 0 || !strings.Contains(a.Detail, want) {
			t.Errorf("%.60s: got %+v, want %q", more, a, want)
		}
	}
}

// It needs no shield, so it tries far more lines than FuzzServe does.
func FuzzReportsSurviveARecord(f *testing.F) {
	f.Add(everyReport)
	f.Add(`"goal":{"x":1,"y":2,"yaw":NaN},"battery":"nan","battery_t":3,"inputs":{"\u00e9\"":false}`)
	f.Fuzz(func(t *testing.T, more string) {
		read := func(text []byte) (controller.Input, error) {
			l, err := parseLine(text)
			if err != nil {
				layersNamedIn(text)
				return controller.Input{}, err
			}
			return l.input(false)
		}
		first, err := read([]byte(decision(0, more)))
		if err != nil {
			return
		}
		text, err := json.Marshal(newLine(first))
		if err != nil {
			t.Fatal(err)
		}
		if again, err := read(text); err != nil || !cmp.Equal([]any{first.Reports, first.Goal}, []any{again.Reports, again.Goal}, cmpopts.EquateNaNs()) {
			t.Errorf("%s was recorded as %s; %v", more, text, err)
		}
	})
}
