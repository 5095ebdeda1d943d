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
	Robot *int       `json:"robot,omitempty"`
	Ask   []velocity `json:"ask,omitzero"` // commands to try in place of Cmd

	T *number `json:"t,omitempty"`
	pose
	PoseAge     *number   `json:"pose_age,omitempty"`
	PoseSigma   *sigma    `json:"pose_sigma,omitempty"`
	Odom        *pose     `json:"odom,omitempty"`
	velocity              // as the base reports it
	Cmd         *velocity `json:"cmd,omitempty"`
	Hazards     *[]hazard `json:"hazards,omitempty"`
	HazardsTime *number   `json:"hazards_t,omitempty"`
	Scan        *scan     `json:"scan,omitempty"`
	readings
	reports
	settings

	Stop string  `json:"stop,omitempty"` // the caller sent a stop of its own, for this reason
	Out  *answer `json:"out,omitempty"`  // in a record: what was decided
}

// settings change the filter before the line's decision, and last beyond it.
type settings struct {
	Reset     bool       `json:"reset,omitempty"`
	Escape    *bool      `json:"escape,omitempty"`
	Shadow    *bool      `json:"shadow,omitempty"`
	Mode      *string    `json:"mode,omitempty"`
	ModeTime  *number    `json:"mode_t,omitempty"`
	Map       *grid      `json:"map,omitempty"`
	Keepout   *grid      `json:"keepout,omitempty"`
	SpeedMask *speedMask `json:"speed_mask,omitempty"`
}

type pose struct {
	X   *number `json:"x,omitempty"`
	Y   *number `json:"y,omitempty"`
	Yaw *number `json:"yaw,omitempty"`
}

// sigma is the localiser's standard deviations.
type sigma struct {
	XY  *number `json:"xy"`
	Yaw *number `json:"yaw"`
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

var keys = strings.Fields(`robot ask t x y yaw pose_age pose_sigma xy odom v vy w cmd hazards hazards_t class stop
	scan scans source mounted duration angle_min angle_increment range_min range_max ranges clouds points field_of_view range
	reset escape shadow mode mode_t map keepout speed_mask width height resolution cells base multiplier percent
	agents inputs value battery battery_t goal`)

// maxObjects on a line is far more than any crowd, and bounds the memory that a line of empty ones takes.
const maxObjects = 1 << 19

func parseLine(text []byte) (*line, error) {
	if bytes.Count(text, []byte("{")) > maxObjects {
		return nil, fmt.Errorf("the line has more than %d objects", maxObjects)
	}
	var l line
	decoder := strictDecoder(quoteConstants(text))
	err := decoder.Decode(&l)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return nil, fmt.Errorf("a JSON %s is out of place at %q", wrong.Value, wrong.Field)
	}
	if errors.Is(err, io.EOF) {
		return nil, errors.New("the line is empty")
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errors.New("the line ends inside a JSON value; write each object on one line")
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

func (f *fields) pose(prefix string, p pose) controller.Pose {
	return controller.Pose{X: f.need(prefix+"x", p.X), Y: f.need(prefix+"y", p.Y), Yaw: f.need(prefix+"yaw", p.Yaw)}
}

func (f *fields) err() error {
	if len(f.missing) == 0 {
		return nil
	}
	return fmt.Errorf("missing: %s", strings.Join(f.missing[:min(len(f.missing), 8)], ", "))
}

// onlySettings reports whether the line changes the filter and asks for no decision.
func (l *line) onlySettings() bool {
	return l.settings != settings{} && l.pose == pose{} && l.velocity == velocity{} && l.Cmd == nil &&
		l.Odom == nil && l.Hazards == nil && l.Scan == nil && l.noReadings() && l.noReports() && l.Goal == nil
}

func (l *line) input(omni bool) (controller.Input, error) {
	var f fields
	in := controller.Input{
		Time:     f.need("t", l.T),
		Pose:     f.pose("", l.pose),
		PoseAge:  or(l.PoseAge, 0),
		Velocity: controller.Velocity{V: f.need("v", l.V), VY: or(l.VY, 0), W: f.need("w", l.W)},
	}
	if omni {
		f.need("vy", l.VY)
	}
	if c := l.Cmd; c != nil {
		in.Command = controller.Velocity{V: f.need("cmd.v", c.V), VY: or(c.VY, 0), W: f.need("cmd.w", c.W)}
	} else if l.Goal == nil {
		f.need("cmd", nil)
	}
	if l.Hazards != nil {
		in.Tracks = &controller.Tracks{Time: or(l.HazardsTime, in.Time)}
		for _, h := range *l.Hazards {
			in.Tracks.Hazards = append(in.Tracks.Hazards, controller.Hazard{X: f.need("hazards.x", h.X), Y: f.need("hazards.y", h.Y), Class: h.Class})
		}
	}
	if s := l.PoseSigma; s != nil {
		in.PoseDeviation = controller.Deviation{Metres: f.need("pose_sigma.xy", s.XY), Radians: f.need("pose_sigma.yaw", s.Yaw)}
	}
	if l.Odom != nil {
		in.Odometry = new(f.pose("odom.", *l.Odom))
	}
	if l.Scan != nil {
		in.Scan = new(f.scan("scan.", l.Scan, in.Time))
	}
	in.Readings = f.readings(&l.readings, in.Time)
	f.reports(&l.reports, &in)
	return in, f.err()
}

func of(value float64) *number { return (*number)(&value) }

func newVelocity(v controller.Velocity) *velocity { return &velocity{of(v.V), of(v.VY), of(v.W)} }

func newPose(p controller.Pose) pose { return pose{of(p.X), of(p.Y), of(p.Yaw)} }

// newLine is the inverse of input.
func newLine(in controller.Input) *line {
	l := &line{
		T: of(in.Time), pose: newPose(in.Pose), PoseAge: of(in.PoseAge),
		velocity: *newVelocity(in.Velocity), Cmd: newVelocity(in.Command), readings: newReadings(in.Readings), reports: newReports(&in),
	}
	if in.Tracks != nil {
		hazards := make([]hazard, len(in.Tracks.Hazards))
		for i, h := range in.Tracks.Hazards {
			hazards[i] = hazard{of(h.X), of(h.Y), h.Class}
		}
		l.Hazards, l.HazardsTime = &hazards, of(in.Tracks.Time)
	}
	if d := in.PoseDeviation; d != (controller.Deviation{}) {
		l.PoseSigma = &sigma{of(d.Metres), of(d.Radians)}
	}
	if in.Odometry != nil {
		l.Odom = new(newPose(*in.Odometry))
	}
	if in.Scan != nil {
		l.Scan = new(newScan(in.Scan))
	}
	return l
}
