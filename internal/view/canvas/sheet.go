package canvas

import (
	"image/color"
	"io"
	"math"
)

const (
	margin     = 32
	lineHeight = 24
	minWidth   = 720 // room for a title and a legend beside a narrow map
)

// sheet lays out a title and a caption, a body, and a legend, from the top down.
type sheet struct {
	title, caption string
	width, height  float64 // of the body
	body           func(c canvas, topLeft point)
	legend         []key
}

// key is an entry of a legend.
type key struct {
	label string
	icon  func(c canvas, centre point)
}

func swatch(label string, colour color.NRGBA) key {
	return key{label, func(c canvas, p point) {
		c.fill(rectangle(p.plus(-9, -9), 18, 18), faint)
		c.fill(rectangle(p.plus(-8, -8), 16, 16), colour)
	}}
}

func lineKey(label string, width float64, colour color.NRGBA) key {
	return key{label, func(c canvas, p point) { c.stroke([]point{p.plus(-8, 0), p.plus(8, 0)}, width, colour) }}
}

func dotKey(label string, colour color.NRGBA) key {
	return key{label, func(c canvas, p point) { dot(c, p, 6, colour) }}
}

func ringKey(label string, colour color.NRGBA) key {
	return key{label, func(c canvas, p point) { ring(c, p, 6, colour) }}
}

func burstKey(label string) key { return key{label, func(c canvas, p point) { burst(c, p, 10) }} }

func (s sheet) write(w io.Writer, format Format) error {
	width := math.Ceil(max(s.width, minWidth))
	title, caption := titleText.fit(s.title, width), mutedText.wrap(s.caption, width)
	bodyTop := float64(margin + 40 + len(caption)*lineHeight)
	legendTop := bodyTop + math.Ceil(s.height) + lineHeight
	places, legendHeight := s.placeLegend(width)

	c, err := newCanvas(format, int(width)+2*margin, int(legendTop+legendHeight)+margin/4, title)
	if err != nil {
		return err
	}
	c.text(point{margin, margin + 18}, title, titleText)
	for i, line := range caption {
		c.text(point{margin, float64(margin + 22 + (i+1)*lineHeight)}, line, mutedText)
	}
	s.body(c, point{margin, bodyTop})
	for i, k := range s.legend {
		at := places[i].plus(margin, legendTop)
		k.icon(c, at.plus(9, 0))
		c.text(at.plus(iconWidth, 6), k.label, bodyText)
	}
	return c.encode(w)
}

const iconWidth = 26

// placeLegend also shortens each label to fit.
func (s sheet) placeLegend(width float64) (places []point, height float64) {
	const gap, rowHeight = 26, 28
	var at point
	for i, k := range s.legend {
		s.legend[i].label = bodyText.fit(k.label, width-iconWidth)
		need := iconWidth + math.Ceil(bodyText.width(s.legend[i].label))
		if at.x > 0 && at.x+need > width {
			at = point{0, at.y + rowHeight}
		}
		places, height = append(places, at), at.y+rowHeight
		at.x += need + gap
	}
	return places, height
}
