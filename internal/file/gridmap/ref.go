package gridmap

import (
	"errors"
	"io/fs"
	"math"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

// Ref is a game's map block: which map, and how to read it.
type Ref struct {
	File, Keepout string  // paths, relative to the game file; Keepout may be empty
	Cell          float64 // metres; 0 means one pixel
	Resolution    float64 // metres a square of a Moving AI map; 0 means 1
	UnknownFree   bool    // unknown pixels, and the saver's grey, are floor
	GreyFree      bool    // the saver's grey is floor where free_thresh says so
	FreeOutside   float64 // metres of floor to add around the picture

	node *strictyaml.Node // for the lines of errors; nil in a literal
}

// ParseRef reads a map block, or a bare path in its place.
func ParseRef(n *strictyaml.Node) (*Ref, error) {
	r := &Ref{node: n}
	if !n.IsMap() && !n.IsList() && !n.IsNull() {
		return r, parsePath(n, &r.File)
	}
	if err := n.Keys("file", "cell", "keepout", "unknown", "grey", "free_outside", "resolution"); err != nil {
		return nil, err
	}
	if _, err := n.Require("file"); err != nil {
		return nil, err
	}
	for _, err := range []error{
		parsePath(n.Get("file"), &r.File),
		parsePath(n.Get("keepout"), &r.Keepout),
		parseLength(n.Get("cell"), &r.Cell),
		parseLength(n.Get("resolution"), &r.Resolution),
		parseLength(n.Get("free_outside"), &r.FreeOutside),
		parseChoice(n.Get("unknown"), "blocked", &r.UnknownFree),
		parseChoice(n.Get("grey"), "unknown", &r.GreyFree),
	} {
		if err != nil {
			return nil, err
		}
	}
	return r, nil
}

func parsePath(n *strictyaml.Node, path *string) (err error) {
	if n == nil {
		return nil
	}
	if *path, err = n.Text(); err == nil && *path == "" {
		return n.Errorf("%s must name a file", n.Path())
	}
	return err
}

func parseLength(n *strictyaml.Node, metres *float64) (err error) {
	if n == nil {
		return nil
	}
	if *metres, err = n.Float(); err != nil {
		return err
	}
	if err := checkResolution(*metres); err != nil {
		return n.Errorf("%s %w", n.Path(), err)
	}
	return nil
}

func parseChoice(n *strictyaml.Node, otherwise string, free *bool) error {
	if n == nil {
		return nil
	}
	choice, err := n.OneOf(otherwise, "free")
	*free = choice == "free"
	return err
}

// Load reads the map and the keepout mask, which is nil if none is named. dir
// is the game file's folder. The choices in r are applied, so only Free is free,
// and (*Map).Grid accepts r.Cell. Errors are *textfile.Error.
func (r Ref) Load(open Opener, dir string) (m, keepout *Map, warnings []string, err error) {
	picture, err := r.read(open, dir, "file", r.File)
	if err != nil {
		return nil, nil, nil, err
	}
	if r.Resolution != 0 && !picture.unscaled {
		return nil, nil, nil, r.errorf("resolution", "map.resolution is for Moving AI maps; %s gives its own", r.File)
	}
	m, warnings = picture.asFloor(r)
	if m, err = m.padded(r.FreeOutside); err != nil {
		return nil, nil, nil, r.errorf("free_outside", "with map.free_outside, %w", err)
	}
	if _, _, err := m.layOut(r.Cell); err != nil {
		return nil, nil, nil, r.errorf("cell", "%w", err)
	}
	if r.Keepout == "" {
		return m, nil, warnings, nil
	}
	if picture, err = r.read(open, dir, "keepout", r.Keepout); err != nil {
		return nil, nil, nil, err
	}
	keepout, maskWarnings := picture.asMask(m)
	return m, keepout, append(warnings, maskWarnings...), nil
}

func (r Ref) read(open Opener, dir, key, name string) (*reading, error) {
	path := join(dir, expandHome(name))
	data, err := open(path)
	if errors.Is(err, fs.ErrNotExist) && r.node != nil {
		return nil, r.errorf(key, "there is no file %s%s", path, missingHint(open, dir, name))
	} else if err != nil {
		return nil, inputError(path, err)
	}
	picture, err := parseMap(open, path, data)
	if err == nil && picture.unscaled && r.Resolution != 0 {
		picture.Resolution = r.Resolution
	}
	return picture, err
}

func (r Ref) errorf(key, format string, args ...any) error {
	if n := r.node.Get(key); n != nil {
		return n.Errorf(format, args...)
	}
	if r.node != nil {
		return r.node.Errorf(format, args...)
	}
	return textfile.Errorf(r.File, 0, format, args...)
}

// Load reads a Nav2 map YAML or a Moving AI map, with unknown pixels blocked.
func Load(open Opener, path string) (m *Map, warnings []string, err error) {
	m, _, warnings, err = Ref{File: path}.Load(open, "")
	return m, warnings, err
}

// padded returns the map with as many whole free pixels around it as fit in metres.
func (m *Map) padded(metres float64) (*Map, error) {
	pad := int(math.Floor(metres/m.Resolution + touch))
	if pad <= 0 {
		return m, nil
	}
	out := *m
	out.Width, out.Height = m.Width+2*pad, m.Height+2*pad
	out.OriginX, out.OriginY = m.ToWorld(float64(-pad), float64(-pad))
	if err := errors.Join(checkSize(out.Width, out.Height), checkOrigin(out.OriginX, out.OriginY, 0)); err != nil {
		return nil, err
	}
	out.Pixels = make([]State, out.Width*out.Height)
	for y := range m.Height {
		copy(out.Pixels[(y+pad)*out.Width+pad:], m.Pixels[y*m.Width:(y+1)*m.Width])
	}
	return &out, nil
}
