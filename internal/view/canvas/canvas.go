// Package canvas draws maps, winning regions, losing plays and simulated runs
// as PNG or SVG. Both formats show the same picture, and its size does not grow
// with the map's. Where a map is shrunk, a thin wall is never dropped. Text from
// users' files stays text in SVG.
package canvas

import (
	"fmt"
	"image"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strings"
)

// Format is a kind of picture file.
type Format string

// The formats.
const (
	PNG Format = "png"
	SVG Format = "svg"
)

// FormatOf returns the format that a file name's ending asks for.
func FormatOf(path string) (Format, error) {
	format := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	if format != PNG && format != SVG {
		return "", fmt.Errorf("a picture's name must end in .png or .svg, but is %q", path)
	}
	return format, nil
}

// point is in the picture's pixels, from the top left, unless it says otherwise.
type point struct{ x, y float64 }

func (p point) plus(x, y float64) point { return point{p.x + x, p.y + y} }

// polar returns the point at a distance and an angle, anticlockwise as seen.
func (p point) polar(distance, angle float64) point {
	return p.plus(distance*math.Cos(angle), -distance*math.Sin(angle))
}

func (p point) distance(q point) float64 { return math.Hypot(p.x-q.x, p.y-q.y) }

// canvas is what the two formats share.
type canvas interface {
	fill(polygon []point, c color.NRGBA)
	disc(centre point, radius float64, c color.NRGBA)
	// stroke draws a line with round ends and joins.
	stroke(line []point, width float64, c color.NRGBA)
	// text starts at the left of its baseline.
	text(at point, s string, style textStyle)
	paste(at image.Point, img *image.Paletted)
	encode(w io.Writer) error
}

func newCanvas(format Format, width, height int, title string) (canvas, error) {
	switch format {
	case PNG:
		return newRaster(width, height), nil
	case SVG:
		return newVector(width, height, title), nil
	}
	return nil, fmt.Errorf("%q is not a picture format", format)
}

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 0xff}
}

func faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(255 * opacity)
	return c
}

// Colours that carry meaning differ in lightness or shape too, for readers who
// cannot tell red from green.
var (
	white  = rgb(0xffffff)
	ink    = rgb(0x1e293b)
	muted  = rgb(0x5b6b82)
	faint  = rgb(0xcbd5e1)
	blue   = rgb(0x2563eb)
	amber  = rgb(0xf59e0b)
	red    = rgb(0xdc2626)
	green  = rgb(0x047857)
	purple = rgb(0x7e22ce)
)

func rectangle(topLeft point, width, height float64) []point {
	return []point{topLeft, topLeft.plus(width, 0), topLeft.plus(width, height), topLeft.plus(0, height)}
}

func circle(centre point, radius float64) []point {
	points := make([]point, 8+int(min(2*radius, 88)))
	for i := range points {
		points[i] = centre.polar(radius, 2*math.Pi*float64(i)/float64(len(points)))
	}
	return points
}

func outline(c canvas, polygon []point, width float64, colour color.NRGBA) {
	c.stroke(append(polygon[:len(polygon):len(polygon)], polygon[0]), width, colour)
}

// dot is a disc with a white rim, which shows on any floor.
func dot(c canvas, centre point, radius float64, colour color.NRGBA) {
	c.disc(centre, radius+1.5, white)
	c.disc(centre, radius, colour)
}

func ring(c canvas, centre point, radius float64, colour color.NRGBA) {
	dot(c, centre, radius, colour)
	c.disc(centre, radius-2, white)
}

// burst marks a contact.
func burst(c canvas, centre point, radius float64) {
	const spikes = 8
	star := make([]point, 2*spikes)
	for i := range star {
		star[i] = centre.polar(radius*(1-0.5*float64(i%2)), math.Pi*float64(i)/spikes)
	}
	outline(c, star, 2.5, white)
	c.fill(star, red)
}

func arrow(c canvas, centre point, length, angle float64, colour color.NRGBA) {
	tip := centre.polar(length/2, angle)
	c.stroke([]point{centre.polar(-length/2, angle), tip}, 2, colour)
	c.stroke([]point{tip.polar(-length/3, angle+0.6), tip, tip.polar(-length/3, angle-0.6)}, 2, colour)
}

// thinned drops points that are too near the last to change the picture.
func thinned(line []point) []point {
	var kept []point
	for i, p := range line {
		if i == 0 || i == len(line)-1 || p.distance(kept[len(kept)-1]) >= 1.5 {
			kept = append(kept, p)
		}
	}
	return kept
}
