// Command drawmaps draws the bundled maps into a folder.
package main

//go:generate go run . ../../../../games/maps

import (
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"log"
	"math"
	"os"
	"path/filepath"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

const (
	resolution = 0.05

	// The shades of Nav2's map saver.
	floor, wall, unseen = 254, 0, 205
)

type plan struct{ *image.Gray }

func newPlan(widthM, heightM float64, shade uint8) plan {
	p := plan{image.NewGray(image.Rect(0, 0, pixels(widthM), pixels(heightM)))}
	p.box(0, 0, widthM, heightM, shade)
	return p
}

func pixels(metres float64) int { return int(math.Round(metres / resolution)) }

func (p plan) set(x, y int, shade uint8) { p.SetGray(x, p.Rect.Dy()-1-y, color.Gray{Y: shade}) }

func (p plan) box(left, bottom, right, top float64, shade uint8) {
	for y := pixels(bottom); y < pixels(top); y++ {
		for x := pixels(left); x < pixels(right); x++ {
			p.set(x, y, shade)
		}
	}
}

// solid draws a thing as a lidar maps it: an outline, and nothing known inside.
func (p plan) solid(left, bottom, right, top float64) {
	p.box(left, bottom, right, top, wall)
	p.box(left+0.1, bottom+0.1, right-0.1, top-0.1, unseen)
}

func (p plan) pillar(centreX, centreY, radius float64) {
	r := pixels(radius)
	for dy := -r; dy < r; dy++ {
		for dx := -r; dx < r; dx++ {
			if (2*dx+1)*(2*dx+1)+(2*dy+1)*(2*dy+1) <= 4*r*r {
				p.set(pixels(centreX)+dx, pixels(centreY)+dy, wall)
			}
		}
	}
}

func warehouse() plan {
	p := newPlan(20, 12, unseen)
	p.box(0.1, 0.1, 19.9, 11.9, wall)
	p.box(0.25, 0.25, 19.75, 11.75, floor)

	// Three rows of racks, with aisles of 2 m and a cross aisle.
	for _, y := range []float64{2.5, 5.5, 8.5} {
		p.solid(8, y, 12, y+1)
		p.solid(14, y, 17.75, y+1)
	}

	// A workshop, with a door of 0.8 m and a bench.
	p.box(0.25, 8, 4.5, 8.15, wall)
	p.box(4.35, 8, 4.5, 11.75, wall)
	p.box(2, 8, 2.8, 8.15, floor)
	p.solid(0.25, 11, 2.5, 11.75)

	// The loading hall, with pillars and pallets.
	p.pillar(5.5, 3, 0.25)
	p.pillar(5.5, 6, 0.25)
	p.solid(0.25, 4.5, 1.25, 5.75)
	p.solid(5.75, 10.75, 7, 11.75)
	return p
}

func keepout() plan {
	p := newPlan(20, 12, floor)
	p.box(0.25, 0.25, 3.5, 1.75, wall)  // the edge of the loading dock
	p.box(18, 10.5, 19.75, 11.75, wall) // the head of a stair
	return p
}

// lane is a forklift's lane of 38 m, with four bays and a hall at each end.
func lane() plan {
	p := newPlan(44, 7, wall)
	p.box(0.2, 1, 3, 6, floor)
	p.box(41, 1, 43.8, 6, floor)
	p.box(3, 2.5, 41, 4.5, floor)
	for _, x := range []float64{9, 17, 25, 33} {
		p.box(x, 4.5, x+2, 6.5, floor)
	}
	return p
}

var drawings = map[string]func() plan{"warehouse": warehouse, "warehouse_keepout": keepout, "lane": lane}

func description(name string) string {
	return fmt.Sprintf(`# Drawn by internal/file/gridmap/drawmaps.
image: %s.png
mode: trinary
resolution: %g
origin: [0.0, 0.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
`, name, resolution)
}

func drawAll(dir string) error {
	for name, draw := range drawings {
		base := filepath.Join(dir, name)
		if err := textfile.WriteAtomic(base+".png", func(w io.Writer) error { return png.Encode(w, draw().Gray) }); err != nil {
			return err
		}
		if err := os.WriteFile(base+".yaml", []byte(description(name)), 0o644); err != nil {
			return err
		}
	}
	return nil
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: drawmaps FOLDER")
	}
	if err := drawAll(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}
