package web

import (
	"bytes"
	"encoding/base64"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"
	"strconv"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// pageData is all that a page's script is told.
type pageData struct {
	Scene      sceneData         `json:"scene"`
	Shielded   runData           `json:"shielded"`
	Unshielded runData           `json:"unshielded"`
	Braking    *runData          `json:"braking,omitempty"`
	Reasons    map[string]string `json:"reasons"`

	// Of a recording, which has no unshielded run.
	Recorded bool              `json:"recorded,omitempty"`
	Advice   map[string]string `json:"advice,omitempty"`
	Notes    []string          `json:"-"`
}

type sceneData struct {
	Name       string         `json:"name"`
	Map        *layerData     `json:"map"`
	Keepout    *layerData     `json:"keepout"`
	Body       trace.Body     `json:"body"`
	Limits     trace.Command  `json:"limits"`
	Regions    []trace.Region `json:"regions,omitempty"`
	PlaceRules bool           `json:"placeRules,omitempty"`
}

// layerData is a map as a picture whose first row is the map's bottom row.
type layerData struct {
	Image  string  `json:"image"`
	X      float64 `json:"x"`
	Y      float64 `json:"y"`
	Yaw    float64 `json:"yaw"`
	Width  float64 `json:"width"`  // m
	Height float64 `json:"height"` // m
}

type runData struct {
	Summary trace.Summary `json:"summary"`
	Frames  []frameData   `json:"frames"`
}

type frameData struct {
	Time    float64        `json:"t"`
	Pose    numbers        `json:"pose"`   // x, y, yaw
	Wanted  numbers        `json:"wanted"` // v, vy, w
	Sent    numbers        `json:"sent"`
	Verdict string         `json:"verdict,omitempty"`
	Reason  string         `json:"reason,omitempty"`
	Contact bool           `json:"contact,omitempty"`
	Goal    numbers        `json:"goal,omitempty"`
	Others  []otherData    `json:"others,omitempty"`
	Scan    numbers        `json:"scan,omitempty"` // x, y, x, y, ...
	Kept    bool           `json:"kept,omitempty"` // the scan is that of the frame before
	Cause   *causeData     `json:"cause,omitempty"`
	Charge  numbers        `json:"charge,omitempty"` // one share
	Inputs  map[string]int `json:"inputs,omitempty"`
}

type causeData struct {
	At     numbers `json:"at"` // x, y
	What   string  `json:"what"`
	Source string  `json:"source,omitempty"`
}

type otherData struct {
	Kind trace.Kind `json:"kind"`
	Disc numbers    `json:"disc"` // x, y, radius
}

// numbers are written to three decimals, which is finer than a screen shows and
// a third of the bytes. What is not finite, such as a broken planner's command, is null.
type numbers []float64

func (n numbers) MarshalJSON() ([]byte, error) {
	out := []byte{'['}
	for i, v := range n {
		if i > 0 {
			out = append(out, ',')
		}
		if v = thousandths(v); math.IsNaN(v) || math.IsInf(v, 0) {
			out = append(out, "null"...)
		} else {
			out = strconv.AppendFloat(out, v, 'g', -1, 64)
		}
	}
	return append(out, ']'), nil
}

func thousandths(v float64) float64 { return math.Round(v*1000) / 1000 }

func encodeRun(run trace.Run) runData {
	data := runData{Summary: run.Summary, Frames: make([]frameData, len(run.Frames))}
	for i, f := range run.Frames {
		kept := i > 0 && len(f.Scan) > 0 && slices.Equal(f.Scan, run.Frames[i-1].Scan)
		if kept {
			f.Scan = nil
		}
		data.Frames[i] = encodeFrame(f)
		data.Frames[i].Kept = kept
	}
	return data
}

func encodeFrame(f trace.Frame) frameData {
	data := frameData{
		Time:    thousandths(f.Time),
		Pose:    numbers{f.Pose.X, f.Pose.Y, f.Pose.Yaw},
		Wanted:  numbers{f.Wanted.V, f.Wanted.VY, f.Wanted.W},
		Sent:    numbers{f.Sent.V, f.Sent.VY, f.Sent.W},
		Verdict: f.Verdict, Reason: f.Reason, Contact: f.Contact, Inputs: f.Inputs,
	}
	if f.Charge != nil {
		data.Charge = numbers{*f.Charge}
	}
	if f.Goal != nil {
		data.Goal = numbers{f.Goal.X, f.Goal.Y}
	}
	if c := f.Cause; c != nil {
		data.Cause = &causeData{numbers{c.X, c.Y}, c.What, c.Source}
	}
	for _, o := range f.Others {
		data.Others = append(data.Others, otherData{o.Kind, numbers{o.X, o.Y, o.Radius}})
	}
	for _, p := range f.Scan {
		data.Scan = append(data.Scan, p.X, p.Y)
	}
	return data
}

func explainReasons(runs ...[]trace.Frame) map[string]string {
	reasons := map[string]string{}
	for _, frames := range runs {
		for _, f := range frames {
			reasons[f.Reason] = controller.Reason(f.Reason).Explain()
		}
	}
	return reasons
}

// Each palette is indexed by gridmap.State.
var (
	mapColours = color.Palette{
		gridmap.Free:     color.NRGBA{0xfa, 0xfb, 0xfc, 0xff},
		gridmap.Occupied: color.NRGBA{0x2c, 0x36, 0x48, 0xff},
		gridmap.Unknown:  color.NRGBA{0xb9, 0xc1, 0xcd, 0xff},
	}
	keepoutColours = color.Palette{
		gridmap.Free:     color.NRGBA{},
		gridmap.Occupied: color.NRGBA{0xe0, 0x31, 0x31, 0x38},
		gridmap.Unknown:  color.NRGBA{0xe0, 0x31, 0x31, 0x38},
	}
)

func encodeScene(s trace.Scene) (data sceneData, err error) {
	data = sceneData{Name: s.Name, Body: s.Body, Limits: s.Limits, Regions: s.Regions, PlaceRules: s.PlaceRules}
	if data.Map, err = encodeLayer(s.Map, mapColours); err != nil {
		return data, err
	}
	data.Keepout, err = encodeLayer(s.Keepout, keepoutColours)
	return data, err
}

func encodeLayer(m *gridmap.Map, colours color.Palette) (*layerData, error) {
	if m == nil {
		return nil, nil
	}
	picture := image.NewPaletted(image.Rect(0, 0, m.Width, m.Height), colours)
	for i, state := range m.Pixels {
		picture.Pix[i] = uint8(state)
	}
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, picture); err != nil {
		return nil, err
	}
	return &layerData{
		Image: "data:image/png;base64," + base64.StdEncoding.EncodeToString(encoded.Bytes()),
		X:     m.OriginX, Y: m.OriginY, Yaw: m.OriginYaw,
		Width: float64(m.Width) * m.Resolution, Height: float64(m.Height) * m.Resolution,
	}, nil
}
