package canvas

import (
	"image/color"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gobold"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
)

type textStyle struct {
	size   float64 // pixels
	bold   bool
	colour color.NRGBA
}

var (
	titleText   = textStyle{26, true, ink}
	headingText = textStyle{21, true, ink}
	bodyText    = textStyle{16, false, ink}
	mutedText   = textStyle{16, false, muted}
	tickText    = textStyle{13, false, muted}
)

func (s textStyle) in(c color.NRGBA) textStyle {
	s.colour = c
	return s
}

var fonts = sync.OnceValue(func() map[bool]*opentype.Font {
	return map[bool]*opentype.Font{false: must(opentype.Parse(goregular.TTF)), true: must(opentype.Parse(gobold.TTF))}
})

// must is for the fonts, which are part of the program.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// face is new each time, as faces are not safe for concurrent use.
func (s textStyle) face() font.Face {
	return must(opentype.NewFace(fonts()[s.bold], &opentype.FaceOptions{Size: s.size, DPI: 72}))
}

func (s textStyle) width(text string) float64 {
	return float64(font.MeasureString(s.face(), text)) / 64
}

// fit makes any text one printable line of at most the given width.
func (s textStyle) fit(text string, width float64) string {
	var runes []rune
	for _, r := range text {
		if float64(len(runes)) > width/2 { // no letter is narrower than two pixels
			break
		}
		if unicode.IsSpace(r) {
			r = ' '
		} else if !unicode.IsGraphic(r) && !unicode.Is(unicode.Join_Control, r) {
			r = unicode.ReplacementChar
		}
		runes = append(runes, r)
	}
	text = string(runes)
	for len(runes) > 0 && s.width(text) > width {
		runes = runes[:len(runes)-1]
		text = string(runes) + "…"
	}
	return text
}

// wrap breaks text into at most three lines.
func (s textStyle) wrap(text string, width float64) []string {
	var lines []string
	for words := strings.Fields(text); len(words) > 0; {
		n := 1
		for n < len(words) && (len(lines) == 2 || s.width(strings.Join(words[:n+1], " ")) <= width) {
			n++
		}
		lines, words = append(lines, s.fit(strings.Join(words[:n], " "), width)), words[n:]
	}
	return lines
}
