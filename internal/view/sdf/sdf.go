// Package sdf turns a map into a Gazebo world.
//
// The world's frame is the map's frame. It is solid exactly where the map is
// blocked, and just outside its edge.
package sdf

import (
	_ "embed"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"text/template"

	"github.com/gridshield/gridshield/internal/file/gridmap"
)

// maxBoxes bounds the file at about 40 MB. A cleanly scanned warehouse needs a
// few thousand; only a map of noise comes near.
const maxBoxes = 100_000

// ErrTooDetailed is returned for a map that needs too many boxes.
var ErrTooDetailed = fmt.Errorf("the map needs more than %d boxes", maxBoxes)

//go:embed world.sdf.tmpl
var worldText string

var worldTemplate = template.Must(template.New("world").Parse(worldText))

// World is a map as boxes, ready to be written.
type World struct {
	name           string
	floor          *gridmap.Grid // free where there is no wall
	allowed        *gridmap.Grid // free where there is neither wall nor keepout
	solid, painted []box
	height         float64 // m
}

// New makes a world with walls of height metres on the blocked cells of m, cut
// as by (*gridmap.Map).Grid. The keepout mask, which may be nil, is paint on the floor.
func New(name string, m, keepout *gridmap.Map, cell, height float64) (w *World, err error) {
	w = &World{name: identifier(name), height: height}
	if w.floor, err = m.Grid(cell, nil); err != nil {
		return nil, err
	}
	if w.allowed, err = m.Grid(cell, keepout); err != nil {
		return nil, err
	}
	isWall := func(x, y int) bool { return !w.floor.Free(x, y) }
	isKeepout := func(x, y int) bool { return w.floor.Free(x, y) && !w.allowed.Free(x, y) }
	solid, ok := cover(w.floor, isWall, maxBoxes)
	if ok {
		w.painted, ok = cover(w.floor, isKeepout, maxBoxes-len(solid))
	}
	if !ok {
		return nil, ErrTooDetailed
	}
	w.solid = append(solid, fence(w.floor)...)
	return w, nil
}

// Boxes returns the number of solid boxes.
func (w *World) Boxes() int { return len(w.solid) }

// Write writes the world as SDF 1.8, the newest version that Fortress shares with later releases.
func (w *World) Write(out io.Writer) error {
	const (
		paintHeight = 0.002 // m; below any lidar
		floorMargin = 2     // m around the map
	)
	g := w.floor
	width, depth := float64(g.Width)*g.Cell, float64(g.Height)*g.Cell
	x, y := g.ToWorld(float64(g.Width)/2, float64(g.Height)/2)
	return worldTemplate.Execute(out, map[string]any{
		"Name":    w.name,
		"Floor":   shape{Pose: numbers(x, y, 0, 0, 0, g.OriginYaw), Size: numbers(width+2*floorMargin, depth+2*floorMargin)},
		"Walls":   model(g, w.solid, w.height),
		"Keepout": model(g, w.painted, paintHeight),
	})
}

type shape struct{ Pose, Size string }

type boxModel struct {
	Pose  string
	Boxes []shape
}

func model(g *gridmap.Grid, boxes []box, height float64) *boxModel {
	if len(boxes) == 0 {
		return nil
	}
	m := &boxModel{Pose: numbers(g.OriginX, g.OriginY, 0, 0, 0, g.OriginYaw)}
	for _, b := range boxes {
		width, depth := float64(b.width)*g.Cell, float64(b.height)*g.Cell
		m.Boxes = append(m.Boxes, shape{
			Pose: numbers(float64(b.x)*g.Cell+width/2, float64(b.y)*g.Cell+depth/2, height/2, 0, 0, 0),
			Size: numbers(width, depth, height),
		})
	}
	return m
}

// numbers rounds to nine decimals, so that every processor writes the same file.
func numbers(values ...float64) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = strconv.FormatFloat(math.Round(v*1e9)/1e9, 'f', -1, 64)
	}
	return strings.Join(texts, " ")
}

var notInIdentifier = regexp.MustCompile(`[^A-Za-z0-9]+`)

// identifier makes a user's text into a name that means nothing in XML, that
// SDF does not reserve, and that Gazebo can put in a topic's name.
func identifier(text string) string {
	name := strings.Trim(notInIdentifier.ReplaceAllString(text, "_"), "_")
	if name == "" || name == "world" {
		return "map"
	}
	return name
}
