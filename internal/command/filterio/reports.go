package filterio

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"strconv"

	"github.com/gridshield/gridshield/controller"
)

// reports are what a line says of the things that the rules name.
type reports struct {
	Agents      named[place]   `json:"agents,omitempty"`
	Inputs      named[setting] `json:"inputs,omitempty"`
	Battery     *number        `json:"battery,omitempty"`
	BatteryTime *number        `json:"battery_t,omitempty"`
	Goal        *pose          `json:"goal,omitempty"`
}

func (r *reports) noReports() bool { return len(r.Agents)+len(r.Inputs) == 0 && r.Battery == nil }

// place is where an agent was.
type place struct {
	T *number `json:"t"`
	X *number `json:"x"`
	Y *number `json:"y"`
}

// setting is the value of an input: a whole number, true or false, or an object with that and its time.
type setting struct {
	T     *number `json:"t"`
	Value *whole  `json:"value"`
}

func (s *setting) UnmarshalJSON(data []byte) error {
	if data[0] != '{' {
		return json.Unmarshal(data, &s.Value)
	}
	type plain setting
	return strictDecoder(data).Decode((*plain)(s))
}

type whole int

func (w *whole) UnmarshalJSON(data []byte) error {
	if flag, isFlag := map[string]whole{"false": 0, "true": 1}[string(data)]; isFlag {
		*w = flag
		return nil
	}
	value, err := strconv.ParseFloat(string(data), 64) // Python may write 1.0
	if err != nil || value != math.Trunc(value) || value < math.MinInt32 || value > math.MaxInt32 {
		return fmt.Errorf("an input must be a whole number, true or false, not %.20s", data)
	}
	*w = whole(value)
	return nil
}

// named is a JSON object that keeps its order. A name may come twice, as in the record of an
// input that changed between two decisions.
type named[T any] []entry[T]

type entry[T any] struct {
	name  string
	value T
}

func (n named[T]) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, e := range n {
		name, _ := json.Marshal(e.name) // any string can be written
		value, err := json.Marshal(e.value)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			out = append(out, ',')
		}
		out = append(append(append(out, name...), ':'), value...)
	}
	return append(out, '}'), nil
}

// maxNames on a line is far more than any rules have, and bounds the memory of a line that repeats one.
const maxNames = 1 << 12

func (n *named[T]) UnmarshalJSON(data []byte) error {
	decoder := strictDecoder(data)
	if open, _ := decoder.Token(); open != json.Delim('{') && open != nil { // data is valid JSON
		return fmt.Errorf("agents and inputs must be objects with a key for each name, not %.20s", data)
	}
	for *n = nil; decoder.More(); {
		if len(*n) == maxNames {
			return fmt.Errorf("there are more than %d agents or inputs", maxNames)
		}
		key, _ := decoder.Token()
		e := entry[T]{name: fmt.Sprint(key)}
		if err := decoder.Decode(&e.value); err != nil {
			return err
		}
		*n = append(*n, e)
	}
	return nil
}

func strictDecoder(data []byte) *json.Decoder {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	return decoder
}

// reports adds a line's reports and goal to an input that has its time.
func (f *fields) reports(r *reports, in *controller.Input) {
	if g := r.Goal; g != nil {
		in.Goal = &controller.Pose{X: f.need("goal.x", g.X), Y: f.need("goal.y", g.Y), Yaw: or(g.Yaw, math.NaN())}
	}
	if r.noReports() {
		return
	}
	in.Reports = &controller.Reports{}
	for _, a := range r.Agents {
		in.Reports.Agents = append(in.Reports.Agents,
			controller.AgentReport{Name: a.name, Time: or(a.value.T, in.Time), X: f.need("agents.x", a.value.X), Y: f.need("agents.y", a.value.Y)})
	}
	for _, input := range r.Inputs {
		if input.value.Value == nil {
			f.need("inputs.value", nil)
			continue
		}
		in.Reports.Inputs = append(in.Reports.Inputs, controller.InputReport{Name: input.name, Time: or(input.value.T, in.Time), Value: int(*input.value.Value)})
	}
	if r.Battery != nil {
		in.Reports.Battery = &controller.BatteryReport{Time: or(r.BatteryTime, in.Time), Charge: float64(*r.Battery)}
	}
}

func newReports(in *controller.Input) (r reports) {
	if in.Goal != nil {
		r.Goal = new(newPose(*in.Goal))
	}
	if in.Reports == nil {
		return r
	}
	for _, a := range in.Reports.Agents {
		r.Agents = append(r.Agents, entry[place]{a.Name, place{of(a.Time), of(a.X), of(a.Y)}})
	}
	for _, input := range in.Reports.Inputs {
		r.Inputs = append(r.Inputs, entry[setting]{input.Name, setting{of(input.Time), new(whole(input.Value))}})
	}
	if b := in.Reports.Battery; b != nil {
		r.Battery, r.BatteryTime = of(b.Charge), of(b.Time)
	}
	return r
}
