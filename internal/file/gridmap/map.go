// Package gridmap reads Nav2 and Moving AI maps and cuts them into cells.
//
// It errs to one side only: a pixel is free only if every Nav2 release reads it
// as free, and a cell only if every pixel that it overlaps is free and no
// keepout pixel overlaps it. Sizes are checked before memory is taken for them.
package gridmap

import (
	"errors"
	"fmt"
	"math"
)

const (
	// MaxPixels limits a map, and the cells of a grid. It is 33 hectares at
	// 0.05 m, and takes 128 MiB.
	MaxPixels = 1 << 27
	// MaxSide limits width and height. It is 3.2 km at 0.05 m.
	MaxSide = 1 << 16
	// Within these lengths in metres, float64 places a pixel's edge to well
	// under a pixel. The origin's limit leaves room for UTM coordinates.
	minResolution, maxResolution, maxOrigin = 1e-4, 1e4, 1e8
)

// State is what a pixel holds.
type State uint8

// The states of a pixel. In a keepout mask, only Occupied is keepout.
const (
	Free State = iota
	Occupied
	Unknown
)

// Map is a picture of the floor, placed in the map frame.
type Map struct {
	Width, Height int
	Resolution    float64 // metres a pixel
	// The pose of the picture's lower left corner, in metres and radians.
	OriginX, OriginY, OriginYaw float64
	Pixels                      []State // row by row; row 0 is the bottom
}

// At returns a pixel's state, which is Unknown outside the map.
func (m *Map) At(x, y int) State {
	if x < 0 || y < 0 || x >= m.Width || y >= m.Height {
		return Unknown
	}
	return m.Pixels[y*m.Width+x]
}

// Counts returns how many pixels are in each state.
func (m *Map) Counts() (free, occupied, unknown int) {
	var counts [256]int
	for _, s := range m.Pixels {
		counts[s]++
	}
	return counts[Free], counts[Occupied], counts[Unknown]
}

// String gives the map's size and counts in one line.
func (m *Map) String() string {
	free, occupied, unknown := m.Counts()
	return fmt.Sprintf("%d x %d pixels of %.6g m: %d free, %d occupied, %d unknown",
		m.Width, m.Height, m.Resolution, free, occupied, unknown)
}

// ToGrid converts metres in the map frame to pixels. Pixel (x, y) covers
// [x, x+1) by [y, y+1).
func (m *Map) ToGrid(xM, yM float64) (fx, fy float64) { return m.frame().toGrid(xM, yM) }

// ToWorld is the inverse of ToGrid.
func (m *Map) ToWorld(fx, fy float64) (xM, yM float64) { return m.frame().toWorld(fx, fy) }

func (m *Map) frame() frame { return frame{m.OriginX, m.OriginY, m.OriginYaw, m.Resolution} }

// frame places squares of side unit in the map frame.
type frame struct{ x, y, yaw, unit float64 }

func (f frame) toGrid(xM, yM float64) (fx, fy float64) {
	sin, cos := math.Sincos(f.yaw)
	dx, dy := xM-f.x, yM-f.y
	return (cos*dx + sin*dy) / f.unit, (cos*dy - sin*dx) / f.unit
}

func (f frame) toWorld(fx, fy float64) (xM, yM float64) {
	sin, cos := math.Sincos(f.yaw)
	dx, dy := fx*f.unit, fy*f.unit
	return f.x + cos*dx - sin*dy, f.y + sin*dx + cos*dy
}

// checkPlace checks all but the pixels. name starts the error, where it needs a subject.
func (m *Map) checkPlace(name string) error {
	if err := checkResolution(m.Resolution); err != nil {
		return fmt.Errorf("%s's resolution %w", name, err)
	}
	if err := checkSize(m.Width, m.Height); err != nil {
		return err
	}
	return checkOrigin(m.OriginX, m.OriginY, m.OriginYaw)
}

func checkSize(width, height int) error {
	switch {
	case width < 1 || height < 1:
		return fmt.Errorf("the map is %d x %d pixels, which is empty", width, height)
	case width > MaxSide || height > MaxSide || int64(width)*int64(height) > MaxPixels:
		return fmt.Errorf("the map is %d x %d pixels, over the limit of %d a side and %d in all; crop it or lower its resolution",
			width, height, MaxSide, MaxPixels)
	}
	return nil
}

func checkResolution(metres float64) error {
	if !(metres >= minResolution && metres <= maxResolution) {
		return fmt.Errorf("must be from %g to %g metres, but is %g", minResolution, maxResolution, metres)
	}
	return nil
}

func checkOrigin(x, y, yaw float64) error {
	if math.IsNaN(x + y + yaw) {
		return errors.New("the origin is not a number")
	}
	if !(math.Abs(x) <= maxOrigin && math.Abs(y) <= maxOrigin) {
		return fmt.Errorf("the origin is beyond the limit of %g m", maxOrigin)
	}
	if !(math.Abs(yaw) <= 2*math.Pi+0.01) {
		return errors.New("the origin's yaw is more than a full turn; it must be in radians, not degrees")
	}
	return nil
}
