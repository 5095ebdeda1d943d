// Package sdf writes what Gazebo loads: a world from a map, a robot from its
// bounds, and a stage with both and with the things that no map shows.
//
// The world's frame is the map's frame. It is solid exactly where the map is
// blocked, and just outside its edge.
package sdf

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

const (
	// maxBoxes bounds a mesh at 60 MB. A cleanly scanned warehouse needs a
	// few thousand; only a map of noise comes near.
	maxBoxes = 100_000
	// mostShapes is how many boxes a model may have as shapes of their own. Each costs
	// Gazebo time in every step, and half a megabyte, so more become one mesh.
	mostShapes = 100
)

// ErrTooDetailed is returned for a map that needs too many boxes.
var ErrTooDetailed = fmt.Errorf("the map needs more than %d boxes", maxBoxes)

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

// Save writes the world as SDF 1.8, the newest version that Fortress shares with later releases.
// It returns the meshes that it wrote beside the file, which must stay there.
func (w *World) Save(path string) (meshes []string, err error) {
	site, err := w.site(path)
	if err != nil {
		return nil, err
	}
	return site.meshes, render(path, "world", site)
}

func render(path, template string, data any) error {
	return textfile.WriteAtomic(path, func(out io.Writer) error { return templates.ExecuteTemplate(out, template, data) })
}

// site is what the template of that name takes.
type site struct {
	Name           string
	Floor          shape
	Walls, Keepout *boxModel // nil with no box
	meshes         []string
}

// shape is a box, or else the name of a mesh's file.
type shape struct{ Pose, Size, Mesh string }

type boxModel struct {
	Pose   string
	Shapes []shape
}

// site writes the meshes of a world that will be at path.
func (w *World) site(path string) (s site, err error) {
	const (
		paintHeight = 0.002 // m; below any lidar
		floorMargin = 2     // m around the map
	)
	g := w.floor
	width, depth := float64(g.Width)*g.Cell, float64(g.Height)*g.Cell
	x, y := g.ToWorld(float64(g.Width)/2, float64(g.Height)/2)
	s = site{Name: w.name, Floor: shape{Pose: numbers(x, y, 0, 0, 0, g.OriginYaw), Size: numbers(width+2*floorMargin, depth+2*floorMargin)}}
	stem := filepath.Join(filepath.Dir(path), meshStem(path))
	if s.Walls, err = s.model(g, w.solid, w.height, stem+"_walls.stl"); err == nil {
		s.Keepout, err = s.model(g, w.painted, paintHeight, stem+"_keepout.stl")
	}
	return s, err
}

// meshStem spells a world's file name so that it is safe in XML and in a URI, and is no other world's.
func meshStem(path string) string {
	var stem strings.Builder
	for _, c := range []byte(strings.TrimSuffix(filepath.Base(path), ".sdf")) {
		if c == '_' || c == '-' || !notInIdentifier.Match([]byte{c}) {
			stem.WriteByte(c)
		} else {
			fmt.Fprintf(&stem, ".%02x", c)
		}
	}
	return stem.String()
}

func (s *site) model(g *gridmap.Grid, boxes []box, height float64, mesh string) (*boxModel, error) {
	if len(boxes) == 0 {
		return nil, nil
	}
	m := &boxModel{Pose: numbers(g.OriginX, g.OriginY, 0, 0, 0, g.OriginYaw)}
	if len(boxes) > mostShapes {
		m.Shapes, s.meshes = []shape{{Mesh: filepath.Base(mesh)}}, append(s.meshes, mesh)
		return m, textfile.WriteAtomic(mesh, func(out io.Writer) error { return writeMesh(out, boxes, g.Cell, height) })
	}
	for _, b := range boxes {
		width, depth := float64(b.width)*g.Cell, float64(b.height)*g.Cell
		m.Shapes = append(m.Shapes, shape{
			Pose: numbers(float64(b.x)*g.Cell+width/2, float64(b.y)*g.Cell+depth/2, height/2, 0, 0, 0),
			Size: numbers(width, depth, height),
		})
	}
	return m, nil
}
