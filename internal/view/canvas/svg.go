package canvas

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/png"
	"io"
)

type svg struct {
	body bytes.Buffer
	err  error
}

func newVector(width, height int, title string) *svg {
	s := &svg{}
	s.printf(`<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" `+
		`width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="Go, Helvetica, Arial, sans-serif" `+
		`stroke-linecap="round" stroke-linejoin="round">`, width, height)
	s.printf(`<title>%s</title>`, html.EscapeString(title))
	s.printf(`<rect width="%d" height="%d" fill="#fff"/>`, width, height)
	return s
}

func (s *svg) printf(format string, args ...any) { fmt.Fprintf(&s.body, format+"\n", args...) }

func paint(attribute string, c color.NRGBA) string {
	text := fmt.Sprintf(`%s="#%02x%02x%02x"`, attribute, c.R, c.G, c.B)
	if c.A != 0xff {
		text += fmt.Sprintf(` %s-opacity="%.2f"`, attribute, float64(c.A)/0xff)
	}
	return text
}

func coordinates(points []point) (text []byte) {
	for _, p := range points {
		text = fmt.Appendf(text, "%.1f,%.1f ", p.x, p.y)
	}
	return bytes.TrimSpace(text)
}

func (s *svg) fill(polygon []point, c color.NRGBA) {
	s.printf(`<polygon points="%s" %s/>`, coordinates(polygon), paint("fill", c))
}

func (s *svg) disc(centre point, radius float64, c color.NRGBA) {
	s.printf(`<circle cx="%.1f" cy="%.1f" r="%.1f" %s/>`, centre.x, centre.y, radius, paint("fill", c))
}

func (s *svg) stroke(line []point, width float64, c color.NRGBA) {
	s.printf(`<polyline points="%s" fill="none" stroke-width="%g" %s/>`, coordinates(line), width, paint("stroke", c))
}

// text relies on textStyle.fit to have removed what XML cannot hold. It fixes
// the width, so that the layout holds in whatever font the viewer has.
func (s *svg) text(at point, text string, style textStyle) {
	weight := ""
	if style.bold {
		weight = ` font-weight="bold"`
	}
	s.printf(`<text x="%.0f" y="%.0f" font-size="%g"%s textLength="%.1f" lengthAdjust="spacingAndGlyphs" %s>%s</text>`,
		at.x, at.y, style.size, weight, style.width(text), paint("fill", style.colour), html.EscapeString(text))
}

func (s *svg) paste(at image.Point, img *image.Paletted) {
	var file bytes.Buffer
	s.err = errors.Join(s.err, png.Encode(&file, img))
	s.printf(`<image x="%d" y="%d" width="%d" height="%d" style="image-rendering:pixelated" xlink:href="data:image/png;base64,%s"/>`,
		at.X, at.Y, img.Rect.Dx(), img.Rect.Dy(), base64.StdEncoding.EncodeToString(file.Bytes()))
}

func (s *svg) encode(w io.Writer) error {
	if s.err != nil {
		return s.err
	}
	s.printf("</svg>")
	_, err := s.body.WriteTo(w)
	return err
}
