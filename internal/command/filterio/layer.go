package filterio

import (
	"bytes"
	"compress/zlib"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
)

// LayerKind is the key under which a line gives a picture of the site.
type LayerKind string

// The kinds of layer.
const (
	Map       LayerKind = "map"
	Keepout   LayerKind = "keepout"
	SpeedMask LayerKind = "speed_mask"
)

// Layer is a controller.Layer, with what a record needs to make it again.
type Layer struct {
	kind   LayerKind
	ready  *controller.Layer
	source speedMask // empty unless it is to be recorded; the scale only for a speed mask
}

// NewLayer does all the slow work on a map or a mask, and keeps no part of g.
// Only a speed mask uses scale. A Recorder that writes needs forRecord.
func NewLayer(s *controller.Shield, kind LayerKind, g *controller.Grid, scale controller.SpeedScale, forRecord bool) (l *Layer, err error) {
	l = &Layer{kind: kind}
	switch kind {
	case Map:
		l.ready, err = s.MapLayer(g)
	case Keepout:
		l.ready, err = s.KeepoutLayer(g)
	case SpeedMask:
		l.ready, err = s.SpeedLayer(g, scale)
	}
	if err != nil {
		return nil, err
	}
	if forRecord {
		l.source = speedMask{newGrid(g), of(scale.Base), of(scale.Multiplier), &scale.Percent}
	}
	return l, nil
}

func (set *settings) add(l *Layer) {
	switch l.kind {
	case Map:
		set.Map = &l.source.grid
	case Keepout:
		set.Keepout = &l.source.grid
	case SpeedMask:
		set.SpeedMask = &l.source
	}
}

// grid is a controller.Grid.
type grid struct {
	Width      int     `json:"width"`
	Height     int     `json:"height"`
	Resolution *number `json:"resolution"`
	pose
	Cells cells `json:"cells"`
}

type speedMask struct {
	grid
	Base       *number `json:"base"`
	Multiplier *number `json:"multiplier"`
	Percent    *bool   `json:"percent"`
}

func newGrid(g *controller.Grid) grid {
	var packed bytes.Buffer
	w, _ := zlib.NewWriterLevel(&packed, zlib.BestSpeed) // the level is valid, and a buffer takes every write
	row := make([]byte, g.Width)
	for y := range g.Height {
		for x, cell := range g.Cells[y*g.Width:][:g.Width] {
			row[x] = byte(cell)
		}
		_, _ = w.Write(row)
	}
	_ = w.Close()
	return grid{g.Width, g.Height, of(g.Resolution), newPose(g.Origin), cells{packed: packed.Bytes()}}
}

func (g *grid) picture() (*controller.Grid, error) {
	var f fields
	picture := &controller.Grid{
		Width: g.Width, Height: g.Height, Resolution: f.need("resolution", g.Resolution), Cells: g.Cells.list,
		Origin: controller.Pose{X: f.need("x", g.X), Y: f.need("y", g.Y), Yaw: or(g.Yaw, 0)},
	}
	if err := f.err(); err != nil {
		return nil, err
	}
	if min(g.Width, g.Height) < 1 || max(g.Width, g.Height) > gridmap.MaxSide || int64(g.Width)*int64(g.Height) > gridmap.MaxPixels {
		return nil, fmt.Errorf("it is %d x %d cells; width and height must be from 1 to %d, with at most %d cells in all",
			g.Width, g.Height, gridmap.MaxSide, gridmap.MaxPixels)
	}
	if g.Cells.packed != nil {
		var err error
		if picture.Cells, err = unpack(g.Cells.packed, g.Width*g.Height+1); err != nil {
			return nil, fmt.Errorf("%w: %w", errCells, err)
		}
	}
	if len(picture.Cells) != g.Width*g.Height {
		return nil, fmt.Errorf("the number of cells is not width x height, %d", g.Width*g.Height)
	}
	return picture, nil
}

// unpack returns no more than limit cells, however many there are.
func unpack(packed []byte, limit int) ([]int8, error) {
	r, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	raw, err := io.ReadAll(io.LimitReader(r, int64(limit)))
	list := make([]int8, len(raw))
	for i, cell := range raw {
		list[i] = int8(cell)
	}
	return list, err
}

// cells are a list of whole numbers, or else the base64 of the zlib of their
// bytes. A record has the second.
type cells struct {
	list   []int8
	packed []byte
}

var errCells = errors.New("cells must be a list of whole numbers from -1 to 100, or the base64 of the zlib of their bytes")

func (c cells) MarshalJSON() ([]byte, error) { return json.Marshal(c.packed) }

func (c *cells) UnmarshalJSON(data []byte) error {
	*c = cells{}
	if data[0] != '[' {
		if json.Unmarshal(data, &c.packed) != nil {
			return errCells
		}
		return nil
	}
	for item := range items(data) {
		cell, err := strconv.ParseFloat(string(item), 64) // an array of floats writes 100.0
		if err != nil || cell < -1 || cell > 100 || cell != math.Trunc(cell) {
			return fmt.Errorf("%w, but one is %.20s", errCells, item)
		}
		c.list = append(c.list, int8(cell))
	}
	return nil
}
