package filterio

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/gridshield/gridshield/controller"
)

const (
	reset  = `{"reset":true}`
	nobody = `"hazards":[]`
	// wall is one cell that begins 0.13 m ahead of the robot's centre.
	wall        = `{"width":1,"height":1,"resolution":1,"x":0.13,"y":-0.5,"cells":[100.0]}`
	everySensor = `"scans":[{"source":"front","mounted":true,"duration":0.01,"x":0,"y":0,"yaw":0,"angle_min":-1,"angle_increment":0.5,` +
		`"range_min":0.1,"range_max":9,"ranges":[1,1,1,1,1]}],"clouds":[{"source":"eye","x":0,"y":0,"yaw":0,"height":0.3,"points":[[1,-0.03,0.5],[1,-0.01,0.5],[1,0.01,0.5],[1,0.03,0.5], [NaN,null,1]]}],` +
		`"ranges":[{"source":"sonar","x":0,"y":0,"yaw":0,"field_of_view":0.5,"range_min":0.02,"range_max":2,"range":Infinity}]`
)

// floor is a free map of 2 x 2 m, whose left edge is at some x.
func floor(x float64) string {
	return fmt.Sprintf(`"map":{"width":2,"height":2,"resolution":1,"x":%g,"y":-1,"cells":[0,0,0,0]}`, x)
}

// decision is the line of a robot at rest at the origin that wants to go ahead.
func decision(time float64, more ...string) string {
	return fmt.Sprintf(`{"t":%g,"x":0,"y":0,"yaw":0,"v":0,"vy":0,"w":0,"cmd":{"v":0.2,"w":0},%s}`, time, strings.Join(more, ","))
}

func lastAnswer(t *testing.T, lines ...string) answer {
	t.Helper()
	answers, _ := serveWith(t, site(), strings.Join(lines, "\n"))
	if len(answers) != len(lines) {
		t.Fatalf("%d answers to %d lines", len(answers), len(lines))
	}
	return answers[len(answers)-1]
}

func TestMapsAndMasks(t *testing.T) {
	for name, c := range map[string]struct {
		lines  []string
		reason controller.Reason
		cause  string
	}{
		"no map":            {[]string{decision(0, nobody)}, controller.ReasonNoMap, ""},
		"in the same line":  {[]string{decision(0, nobody, floor(-1))}, controller.ReasonSafe, ""},
		"a line of its own": {[]string{"{" + floor(-1) + "}", decision(0, nobody)}, controller.ReasonSafe, ""},
		"its answer":        {[]string{"{" + floor(-1) + "}"}, reasonNoCommand, ""},
		"through a reset":   {[]string{"{" + floor(-1) + "}", reset, decision(0, nobody)}, controller.ReasonSafe, ""},
		"the map's edge":    {[]string{decision(0, nobody, floor(-1.87))}, controller.ReasonObstacle, "wall"},
		"keepout":           {[]string{decision(0, nobody, floor(-1), `"keepout":`+wall)}, controller.ReasonObstacle, "keepout"},
		"beside a slip":     {[]string{`{"x":0,"keepout":` + wall + "}", decision(0, nobody, floor(-1))}, controller.ReasonObstacle, "keepout"},
		"after a bad map":   {[]string{"{" + floor(-1) + "}", `{"map":{}}`, decision(0, nobody)}, reasonBadMap, ""},
		"every sensor":      {[]string{decision(0, floor(-1), everySensor)}, controller.ReasonSafe, ""},
		"speed": {[]string{decision(0, nobody, floor(-1), `"speed_mask":{"width":1,"height":1,"resolution":2,"x":-1,"y":-1,"cells":[25],"base":0,"multiplier":1,"percent":true}`)},
			controller.ReasonSpeedZone, "speed_zone"},
	} {
		a := lastAnswer(t, c.lines...)
		var got cause
		if a.Cause != nil {
			got = *a.Cause
		}
		if a.Reason != c.reason || got.What != c.cause || a.Mode != "" {
			t.Errorf("%s: got %+v, with the cause %+v", name, a, got)
		}
	}
}

func TestBadSettingsAndReadingsGetAStopThatSaysWhy(t *testing.T) {
	const shape = `"map":{"width":2,"height":1,"resolution":1,"x":0,"y":0,`
	for more, want := range map[string]string{
		shape + `"cells":[0]}`:                  "map: the number of cells is not width x height, 2",
		shape + `"cells":[0,101]}`:              "one is 101",
		shape + `"cells":[0,0.5]}`:              "one is 0.5",
		shape + `"cells":[[0],[0]]}`:            "one is [0]",
		shape + `"cells":"AAAA"}`:               "zlib",
		shape + `"cells":"eJxjYGAAAAADAAE="}`:   "number of cells", // three
		shape + `"cells":[0,0],"widht":2}`:      `did you mean "width"`,
		`"keepout":{"width":1,"height":1}`:      "keepout: missing: resolution, x, y",
		`"map":{"resolution":1,"x":0,"y":0}`:    "0 x 0 cells",
		`"mode":"slwo"`:                         `"slwo"`,
		`"mode":"docking","mode_t":NaN`:         "mode_t is not finite",
		`"odom":{"x":0}`:                        "missing: odom.y, odom.yaw",
		`"clouds":[{"x":0,"y":0,"yaw":0}]`:      "missing: clouds.points",
		`"clouds":[{"points":[[1,2]]}]`:         "list of [x, y, z]",
		`"clouds":[{"points":[[[1,2,3]]]}]`:     "points",
		`"clouds":[{"points":"AAAA"}]`:          "base64",
		`"ranges":[{"x":0,"y":0,"yaw":0}]`:      "missing: ranges.field_of_view",
		shape + `"cells":[0,0],"height":99999}`: "from 1 to 65536",
	} {
		if a := lastAnswer(t, decision(0, nobody, more)); a.Reason != controller.ReasonBadInput || a.V != 0 || !strings.Contains(a.Detail, want) {
			t.Errorf("%s: got %+v, want %q", more, a, want)
		}
	}
}

func TestARefusedLayerStopsTheRobotUntilASoundOneOfItsKind(t *testing.T) {
	const far = `{"width":1,"height":1,"resolution":1,"x":5,"y":5,"cells":[100]`
	sound := map[LayerKind]string{Map: floor(-1), Keepout: `"keepout":` + far + "}", SpeedMask: `"speed_mask":` + far + `,"base":100,"multiplier":-1,"percent":true}`}
	padding := strings.Repeat(" ", 3*shortLine)
	for kind, layer := range sound {
		for name, bad := range map[string]string{
			"too few cells":     "{" + strings.Replace(layer, `"height":`, `"height":1`, 1) + "}",
			"an unknown key":    "{" + strings.Replace(layer, "{", `{"frame":"map",`, 1) + "}",
			"a slip beside it":  `{"cmd":7,` + layer + "}",
			"cut short":         "{" + layer[:30],
			"Python's quotes":   strings.ReplaceAll("{"+layer+"}", `"`, "'"),
			"early in too much": "{" + layer + padding + "}",
			"late in too much":  "{" + padding + layer + "}",
			"across the limit":  "{" + padding[:shortLine-4] + layer + padding + "}",
		} {
			lines := []string{"{" + floor(-1) + "}", bad, reset}
			for other, text := range sound {
				if other != kind {
					lines = append(lines, "{"+text+"}")
				}
			}
			if a := lastAnswer(t, append(lines, decision(0, nobody))...); a.Reason != reasonBadMap || a.V != 0 || !strings.Contains(a.Detail, string(kind)) {
				t.Errorf("%s, %s: got %+v", kind, name, a)
			}
			if a := lastAnswer(t, append(lines, decision(0, nobody, layer))...); a.Reason != controller.ReasonSafe {
				t.Errorf("%s, %s, then a sound one: got %+v", kind, name, a)
			}
		}
	}
	for bad, want := range map[string]controller.Reason{
		`{"keepot":` + far + "}}":          reasonBadMap,
		`{"what":"keepout","frame":"map"}`: controller.ReasonSafe,
	} {
		if a := lastAnswer(t, "{"+floor(-1)+"}", bad, decision(0, nobody)); a.Reason != want {
			t.Errorf("after %s: got %+v", bad, a)
		}
	}
}

// A mask that lacks keys is held against one that has all three. The robot stands in the first cell.
func TestASpeedMaskThatLacksKeysGetsTheLowerOfItsReadings(t *testing.T) {
	speed := func(keys, cells string) float64 {
		a := lastAnswer(t, decision(0, nobody, floor(-1), `"speed_mask":{`+keys+`"width":2,"height":1,"resolution":2,"x":-1,"y":-1,"cells":[`+cells+`]}`))
		if a.Reason != controller.ReasonSpeedZone || a.V <= 0 {
			t.Errorf("%s with the cells %s: got %+v", keys, cells, a)
		}
		return float64(a.V)
	}
	const file, rising, absolute = `"base":100,"multiplier":-1,"percent":true,`, `"base":0,"multiplier":1,"percent":true,`, `"base":0,"multiplier":0.01,"percent":false,`
	for _, c := range []struct{ keys, cells, means string }{
		{``, "80,0", file}, {`"base":100,"multiplier":-1,`, "80,-1", file}, {`"base":100,"percent":true,`, "80,30", file}, {`"percent":true,`, "80,20", file},
		{`"percent":true,`, "20,80", rising}, {`"multiplier":1,"percent":true,`, "20,80", rising},
		{`"multiplier":0.01,`, "7,100", absolute}, {`"base":0,"multiplier":0.01,`, "7,100", absolute},
	} {
		if got, want := speed(c.keys, c.cells), speed(c.means, c.cells); got != want {
			t.Errorf("%s with the cells %s: got %g m/s, want %g", c.keys, c.cells, got, want)
		}
	}
}

func TestARefusalForSizeNamesItsLimit(t *testing.T) {
	scan := func(source, beams int) string {
		return fmt.Sprintf(`{"source":"lidar%d","mounted":true,"x":0,"y":0,"yaw":0,"angle_min":0,"angle_increment":%g,"range_min":0.1,"range_max":9,"ranges":[1%s]}`,
			source, 6/float64(beams), strings.Repeat(",1", beams-1))
	}
	var many []string
	for i := range 65 {
		many = append(many, scan(i, 8))
	}
	for want, scans := range map[string]string{"70000 beams, and the limit is 65536": scan(0, 70000), "more than 64 sensors": strings.Join(many, ",")} {
		if a := lastAnswer(t, decision(0, floor(-1), `"scans":[`+scans+"]")); a.Reason != controller.ReasonBadInput || !strings.Contains(a.Detail, want) {
			t.Errorf("got %+v, want %q", a, want)
		}
	}
}

func TestModes(t *testing.T) {
	start := decision(0, nobody, floor(-1), `"mode":"slow"`)
	if a := lastAnswer(t, start, decision(0.05, nobody, `"mode":"fast"`), decision(0.1, nobody)); a.Mode != "slow" || a.V != 0.05 {
		t.Errorf("after an unknown mode: %+v", a)
	}
	lines := []string{decision(0, nobody, floor(-1), `"mode":"docking","mode_t":99`)}
	if a := lastAnswer(t, lines...); a.Mode != "docking" || !a.PromiseOff {
		t.Errorf("%+v", a)
	}
	for i := 1; i <= 8; i++ {
		lines = append(lines, decision(float64(i)*0.05, nobody))
	}
	if a := lastAnswer(t, lines...); a.PromiseOff {
		t.Errorf("a request that is dated ahead has not lapsed: %+v", a)
	}
}

func TestAfterAResetTheFilterIsAsNew(t *testing.T) {
	episode := []string{decision(0, everySensor), decision(0.05, `"hazards":[{"x":0.2,"y":0}]`), decision(0.1, nobody, `"mode":"slow"`), decision(0.5, nobody)}
	first := append([]string{"{" + floor(-1) + "}", reset}, episode...)
	joined := append([]string{strings.Replace(episode[0], "{", `{"reset":true,`, 1)}, episode[1:]...)
	fresh, _ := serveWith(t, site(), strings.Join(append([]string{decision(0, everySensor, floor(-1))}, episode[1:]...), "\n"))
	for _, second := range [][]string{append([]string{reset}, episode...), joined} {
		answers, _ := serveWith(t, site(), strings.Join(append(first, second...), "\n"))
		if got := answers[len(answers)-len(episode):]; !reflect.DeepEqual(got, fresh) || answers[1].Reason != reasonReset || got[0].Verdict != controller.VerdictPass {
			t.Errorf("got %+v, want %+v", got, fresh)
		}
	}
}

func TestALineHoldsEveryFieldOfAnInput(t *testing.T) {
	var in controller.Input
	fill(reflect.ValueOf(&in).Elem(), new(0))
	in.Readings.Ranges[0].Range, in.Readings.Clouds[0].Points[0].Y = math.Inf(-1), float32(math.NaN())
	text, err := json.Marshal(newLine(in))
	if err != nil {
		t.Fatal(err)
	}
	l, err := parseLine(text)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := l.input(true); err != nil || !cmp.Equal(got, in, cmpopts.EquateNaNs()) {
		t.Errorf("%v\n%s", err, cmp.Diff(in, got, cmpopts.EquateNaNs()))
	}
}

// fill gives every field a value of its own, so that one which a line leaves out shows.
func fill(v reflect.Value, count *int) {
	switch *count++; v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), count)
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fill(v.Index(0), count)
		fill(v.Index(1), count)
	case reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i), count)
		}
	case reflect.String:
		v.SetString(fmt.Sprint("NaN \"", *count))
	case reflect.Bool:
		v.SetBool(true)
	case reflect.Int:
		v.SetInt(int64(*count))
	default:
		v.SetFloat(float64(*count) / 7)
	}
}
