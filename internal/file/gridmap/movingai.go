package gridmap

import (
	"bytes"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/internal/file/textfile"
)

// movingAI reads the format of the Moving AI Lab's grid benchmarks.
type movingAI struct {
	path string
	rest []byte
	line int
}

func (p *movingAI) errorf(format string, args ...any) error {
	return textfile.Errorf(p.path, p.line, format, args...)
}

// next returns the next line that is not blank, or nothing at the end.
func (p *movingAI) next() (line []byte) {
	for len(line) == 0 && len(p.rest) > 0 {
		line, p.rest, _ = bytes.Cut(p.rest, []byte("\n"))
		line = bytes.TrimSpace(line)
		p.line++
	}
	return line
}

func parseMovingAI(path string, data []byte) (*reading, error) {
	text, err := textfile.Decode(path, data)
	if err != nil {
		return nil, err
	}
	p := &movingAI{path: path, rest: text}
	r := &reading{Map: Map{Resolution: 1}, path: path, unscaled: true}
	if r.Width, r.Height, err = p.header(); err != nil {
		return nil, err
	}
	if err := checkSize(r.Width, r.Height); err != nil {
		return nil, p.errorf("%w", err)
	}
	// Rows are checked in a first pass, so that a header alone allocates nothing.
	first := *p
	if err := first.rows(&r.Map); err != nil {
		return nil, err
	}
	r.Pixels = make([]State, r.Width*r.Height)
	return r, p.rows(&r.Map)
}

func (p *movingAI) header() (width, height int, err error) {
	sides := map[string]*int{"width": &width, "height": &height}
	for {
		line := p.next()
		fields := strings.Fields(strings.ToLower(string(line[:min(len(line), 80)])))
		switch {
		case len(fields) == 1 && fields[0] == "map" && len(sides) == 0:
			return width, height, nil
		case len(fields) == 2 && fields[0] == "type":
		case len(fields) == 2 && sides[fields[0]] != nil:
			if *sides[fields[0]], err = strconv.Atoi(fields[1]); err != nil {
				return 0, 0, p.errorf("%s must be a whole number, but is %q", fields[0], fields[1])
			}
			delete(sides, fields[0])
		default:
			return 0, 0, p.errorf(`a Moving AI map starts with the lines "type octile", "height N", "width N" and "map", but this one is %.40q`, line)
		}
	}
}

// rows only checks them if m has no pixels yet.
func (p *movingAI) rows(m *Map) error {
	for y := m.Height - 1; y >= 0; y-- {
		row := p.next()
		if len(row) == 0 {
			return p.errorf("the map ends after %d of its %d rows", m.Height-1-y, m.Height)
		}
		if len(row) != m.Width {
			return p.errorf("this row has %d squares, but the width is %d", len(row), m.Width)
		}
		for x, square := range row {
			switch square {
			case '.', 'G', 'S': // ground, and swamp, which can be entered from it
			case '@', 'O', 'T', 'W': // out of bounds, trees, and water, which cannot
				if m.Pixels != nil {
					m.Pixels[y*m.Width+x] = Occupied
				}
			default:
				return p.errorf("column %d holds %q; a square is one of . G S (free) or @ O T W (blocked)", x+1, square)
			}
		}
	}
	if len(p.next()) > 0 {
		return p.errorf("the map has more rows than its height of %d", m.Height)
	}
	return nil
}
