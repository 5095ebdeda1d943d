package canvas

import (
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"math"

	"golang.org/x/image/font"
	"golang.org/x/image/math/fixed"
	"golang.org/x/image/vector"
)

type raster struct {
	img  *image.RGBA
	path vector.Rasterizer
}

func newRaster(width, height int) *raster {
	r := &raster{img: image.NewRGBA(image.Rect(0, 0, width, height))}
	draw.Draw(r.img, r.img.Rect, image.White, image.Point{}, draw.Src)
	return r
}

// union paints polygons that all turn the same way, with no seams between them.
func (r *raster) union(polygons [][]point, c color.NRGBA) {
	var box image.Rectangle
	for _, polygon := range polygons {
		for _, p := range polygon {
			box = box.Union(image.Rect(int(p.x)-1, int(p.y)-1, int(p.x)+2, int(p.y)+2))
		}
	}
	if box = box.Intersect(r.img.Rect); box.Empty() {
		return
	}
	r.path.Reset(box.Dx(), box.Dy())
	for _, polygon := range polygons {
		to := r.path.MoveTo
		for _, p := range polygon {
			to(float32(p.x)-float32(box.Min.X), float32(p.y)-float32(box.Min.Y))
			to = r.path.LineTo
		}
		r.path.ClosePath()
	}
	r.path.Draw(r.img, box, image.NewUniform(c), image.Point{})
}

func (r *raster) fill(polygon []point, c color.NRGBA) { r.union([][]point{polygon}, c) }

func (r *raster) disc(centre point, radius float64, c color.NRGBA) {
	r.fill(circle(centre, radius), c)
}

// stroke rounds only the ends and the sharp joins, because the soft edges of
// overlapping shapes add up and would make a gentle curve ragged.
func (r *raster) stroke(line []point, width float64, c color.NRGBA) {
	if len(line) == 0 {
		return
	}
	half := width / 2
	parts := [][]point{circle(line[0], half), circle(line[len(line)-1], half)}
	var before float64
	for i := 1; i < len(line); i++ {
		a, b := line[i-1], line[i]
		left := math.Atan2(a.y-b.y, b.x-a.x) + math.Pi/2
		parts = append(parts, []point{a.polar(-half, left), b.polar(-half, left), b.polar(half, left), a.polar(half, left)})
		if i > 1 && math.Cos(left-before) < 0.98 {
			parts = append(parts, circle(a, half))
		}
		before = left
	}
	r.union(parts, c)
}

func (r *raster) text(at point, s string, style textStyle) {
	d := font.Drawer{Dst: r.img, Src: image.NewUniform(style.colour), Face: style.face(), Dot: fixed.P(int(at.x), int(at.y))}
	d.DrawString(s)
}

func (r *raster) paste(at image.Point, img *image.Paletted) {
	draw.Draw(r.img, img.Rect.Add(at), img, image.Point{}, draw.Src)
}

func (r *raster) encode(w io.Writer) error { return png.Encode(w, r.img) }
