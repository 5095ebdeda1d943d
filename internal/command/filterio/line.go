// Package filterio is the velocity filter as lines of JSON: what the filter
// command reads and writes, and the record that it replays.
package filterio

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

// line is one input. A nil field was left out.
type line struct {
	T           *number   `json:"t,omitempty"`
	X           *number   `json:"x,omitempty"`
	Y           *number   `json:"y,omitempty"`
	Yaw         *number   `json:"yaw,omitempty"`
	PoseAge     *number   `json:"pose_age,omitempty"`
	velocity              // as the base reports it
	Cmd         *velocity `json:"cmd,omitempty"`
	Hazards     *[]hazard `json:"hazards,omitempty"`
	HazardsTime *number   `json:"hazards_t,omitempty"`
	Scan        *scan     `json:"scan,omitempty"`

	Stop string  `json:"stop,omitempty"` // the caller sent a stop of its own, for this reason
	Out  *answer `json:"out,omitempty"`  // in a record: what was decided
}

type velocity struct {
	V  *number `json:"v,omitempty"`
	VY *number `json:"vy,omitempty"`
	W  *number `json:"w,omitempty"`
}

type hazard struct {
	X     *number `json:"x"`
	Y     *number `json:"y"`
	Class string  `json:"class,omitempty"`
}

type scan struct {
	T              *number `json:"t"`
	X              *number `json:"x"`
	Y              *number `json:"y"`
	Yaw            *number `json:"yaw"`
	AngleMin       *number `json:"angle_min"`
	AngleIncrement *number `json:"angle_increment"`
	RangeMin       *number `json:"range_min"`
	RangeMax       *number `json:"range_max"`
	Ranges         ranges  `json:"ranges"`
}

var keys = strings.Fields("t x y yaw pose_age v vy w cmd hazards hazards_t class scan angle_min angle_increment range_min range_max ranges stop")

// answer is one output.
type answer struct {
	V          float64            `json:"v"`
	VY         *float64           `json:"vy,omitempty"`
	W          float64            `json:"w"`
	Verdict    controller.Verdict `json:"verdict"`
	Reason     controller.Reason  `json:"reason"`
	BlockedFor float64            `json:"blocked_for,omitempty"`
	Detail     string             `json:"detail,omitempty"`
}

func newAnswer(d controller.Decision, omni bool) *answer {
	a := &answer{V: d.Command.V, W: d.Command.W, Verdict: d.Verdict, Reason: d.Reason, BlockedFor: d.BlockedFor}
	if omni {
		a.VY = &d.Command.VY
	}
	return a
}

func (a *answer) decision() controller.Decision {
	d := controller.Decision{Command: controller.Velocity{V: a.V, W: a.W}, Verdict: a.Verdict, Reason: a.Reason, BlockedFor: a.BlockedFor}
	if a.VY != nil {
		d.Command.VY = *a.VY
	}
	return d
}

func parseLine(text []byte) (*line, error) {
	var l line
	decoder := json.NewDecoder(bytes.NewReader(quoteConstants(text)))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(&l)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, fmt.Errorf("a JSON %s is out of place at %q", wrong.Value, wrong.Field)
	}
	if errors.Is(err, io.EOF) {
		return nil, errors.New("the line is empty")
	}
	if err != nil {
		if quoted, ok := strings.CutPrefix(err.Error(), "json: unknown field "); ok {
			key, _ := strconv.Unquote(quoted)
			return nil, fmt.Errorf("unknown key %.40q; %s", key, textfile.Suggest(key, keys))
		}
		return nil, err
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, errors.New("there is more than one JSON value on the line")
	}
	return &l, nil
}

// fields reads numbers, and notes those that are required and missing.
type fields struct{ missing []string }

func (f *fields) need(key string, n *number) float64 {
	if n == nil {
		f.missing = append(f.missing, key)
	}
	return or(n, math.NaN())
}

func or(n *number, otherwise float64) float64 {
	if n == nil {
		return otherwise
	}
	return float64(*n)
}

func (l *line) input(omni bool) (controller.Input, error) {
	var f fields
	in := controller.Input{
		Time:     f.need("t", l.T),
		Pose:     controller.Pose{X: f.need("x", l.X), Y: f.need("y", l.Y), Yaw: f.need("yaw", l.Yaw)},
		PoseAge:  or(l.PoseAge, 0),
		Velocity: controller.Velocity{V: f.need("v", l.V), VY: or(l.VY, 0), W: f.need("w", l.W)},
	}
	if omni {
		f.need("vy", l.VY)
	}
	if c := l.Cmd; c != nil {
		in.Command = controller.Velocity{V: f.need("cmd.v", c.V), VY: or(c.VY, 0), W: f.need("cmd.w", c.W)}
	} else {
		f.need("cmd", nil)
	}
	if l.Hazards != nil {
		in.Tracks = &controller.Tracks{Time: or(l.HazardsTime, in.Time)}
		for _, h := range *l.Hazards {
			in.Tracks.Hazards = append(in.Tracks.Hazards, controller.Hazard{X: f.need("hazards.x", h.X), Y: f.need("hazards.y", h.Y), Class: h.Class})
		}
	}
	if s := l.Scan; s != nil {
		in.Scan = &controller.Scan{
			Time:     or(s.T, in.Time),
			Sensor:   controller.Pose{X: f.need("scan.x", s.X), Y: f.need("scan.y", s.Y), Yaw: f.need("scan.yaw", s.Yaw)},
			AngleMin: f.need("scan.angle_min", s.AngleMin), AngleIncrement: f.need("scan.angle_increment", s.AngleIncrement),
			RangeMin: f.need("scan.range_min", s.RangeMin), RangeMax: f.need("scan.range_max", s.RangeMax), Ranges: s.Ranges,
		}
	}
	if len(f.missing) > 0 {
		return in, fmt.Errorf("missing: %s", strings.Join(f.missing[:min(len(f.missing), 8)], ", "))
	}
	return in, nil
}

func of(value float64) *number { return (*number)(&value) }

func newVelocity(v controller.Velocity) *velocity { return &velocity{of(v.V), of(v.VY), of(v.W)} }

// newLine is the inverse of input.
func newLine(in controller.Input) *line {
	l := &line{
		T: of(in.Time), X: of(in.Pose.X), Y: of(in.Pose.Y), Yaw: of(in.Pose.Yaw), PoseAge: of(in.PoseAge),
		velocity: *newVelocity(in.Velocity), Cmd: newVelocity(in.Command),
	}
	if in.Tracks != nil {
		hazards := make([]hazard, len(in.Tracks.Hazards))
		for i, h := range in.Tracks.Hazards {
			hazards[i] = hazard{of(h.X), of(h.Y), h.Class}
		}
		l.Hazards, l.HazardsTime = &hazards, of(in.Tracks.Time)
	}
	if s := in.Scan; s != nil {
		l.Scan = &scan{
			of(s.Time), of(s.Sensor.X), of(s.Sensor.Y), of(s.Sensor.Yaw),
			of(s.AngleMin), of(s.AngleIncrement), of(s.RangeMin), of(s.RangeMax), s.Ranges,
		}
	}
	return l
}
