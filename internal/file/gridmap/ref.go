package gridmap

import (
	"errors"
	"io/fs"
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
)

// Ref is a game's map block: which map, and how to read it.
type Ref struct {
	// Paths, relative to the game file. Keepout may be empty, and so may File if the map is live.
	File, Keepout string
	Cell          float64 // metres; 0 means one pixel
	Resolution    float64 // metres a square of a Moving AI map; 0 means 1
	UnknownFree   bool    // unknown pixels, and the saver's grey, are floor
	GreyFree      bool    // the saver's grey is floor where free_thresh says so
	FreeOutside   float64 // metres of floor to add around the picture
	FreeSpecks    float64 // m²: enclosed unknown patches of at most this area are floor

	// Only a vehicle file has these.
	Live       Live
	Speed      string // the path of a speed mask, or empty
	SpeedScale SpeedScale

	node *strictyaml.Node // for the lines of errors; nil in a literal
}

// Live says which pictures of the site follow their topics at run time.
type Live struct{ Map, Keepout, Speed bool }

var (
	refKeys  = []string{"file", "cell", "keepout", "unknown", "grey", "free_outside", "free_specks", "resolution"}
	siteKeys = []string{"live", "speed"}
)

// ParseRef reads the map block of a grid game, or a bare path in its place.
func ParseRef(n *strictyaml.Node) (*Ref, error) {
	for _, key := range siteKeys {
		if value := n.Get(key); value != nil {
			return nil, value.Errorf("%s is only for a file with a vehicle block: a grid game is solved for one fixed map, and has no speeds",
				value.Path())
		}
	}
	return parseRef(n, refKeys)
}

// ParseSiteRef reads the map block of a vehicle file, or a bare path in its place.
func ParseSiteRef(n *strictyaml.Node) (*Ref, error) {
	return parseRef(n, slices.Concat(refKeys, siteKeys))
}

func parseRef(n *strictyaml.Node, keys []string) (*Ref, error) {
	r := &Ref{node: n}
	if isScalar(n) {
		return r, parsePath(n, &r.File)
	}
	if err := n.Keys(keys...); err != nil {
		return nil, err
	}
	if err := r.Live.parse(n.Get("live")); err != nil {
		return nil, err
	}
	if _, err := n.Require("file"); err != nil && !r.Live.Map {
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
		parseSpeckArea(n.Get("free_specks"), &r.FreeSpecks),
		r.parseSpeed(n.Get("speed")),
	} {
		if err != nil {
			return nil, err
		}
	}
	return r, nil
}

func isScalar(n *strictyaml.Node) bool { return !n.IsMap() && !n.IsList() && !n.IsNull() }

func (l *Live) parse(n *strictyaml.Node) error {
	if n == nil {
		return nil
	}
	if !n.IsList() {
		all, err := n.Bool()
		if err != nil {
			return n.Errorf("%s must be true, false, or a list such as [map, keepout, speed]", n.Path())
		}
		*l = Live{all, all, all}
		return nil
	}
	items, err := n.List()
	if err != nil {
		return err
	}
	flags := map[string]*bool{"map": &l.Map, "keepout": &l.Keepout, "speed": &l.Speed}
	for _, item := range items {
		name, err := item.OneOf("map", "keepout", "speed")
		if err != nil {
			return err
		}
		*flags[name] = true
	}
	return nil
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

// Load reads the map and the keepout mask; each is nil if none is named. dir
// is the game file's folder. The choices in r are applied, so only Free is free,
// and (*Map).Grid accepts r.Cell. Errors are *textfile.Error.
func (r Ref) Load(open Opener, dir string) (m, keepout *Map, warnings []string, err error) {
	if r.File != "" || !r.Live.Map {
		if m, warnings, err = r.loadFloor(open, dir); err != nil {
			return nil, nil, nil, err
		}
	}
	if r.Keepout == "" {
		return m, nil, warnings, nil
	}
	picture, err := r.read(open, dir, "keepout", r.Keepout, nil)
	if err != nil {
		return nil, nil, nil, err
	}
	keepout, maskWarnings := picture.asMask(m)
	return m, keepout, append(warnings, maskWarnings...), nil
}

func (r Ref) loadFloor(open Opener, dir string) (m *Map, warnings []string, err error) {
	picture, err := r.read(open, dir, "file", r.File, nil)
	if err != nil {
		return nil, nil, err
	}
	if r.Resolution != 0 && !picture.unscaled {
		return nil, nil, r.errorf("resolution", "map.resolution is for Moving AI maps; %s gives its own", r.File)
	}
	m, warnings = picture.asFloor(r)
	if m, err = m.padded(r.FreeOutside); err != nil {
		return nil, nil, r.errorf("free_outside", "with map.free_outside, %w", err)
	}
	if _, _, err := m.layOut(r.Cell); err != nil {
		return nil, nil, r.errorf("cell", "%w", err)
	}
	return m, warnings, nil
}

// read reads the picture that a key names. With a scale, it is a speed mask.
func (r Ref) read(open Opener, dir, key, name string, speeds *SpeedScale) (*reading, error) {
	path := join(dir, expandHome(name))
	data, err := open(path)
	if errors.Is(err, fs.ErrNotExist) && r.node != nil {
		return nil, r.errorf(key, "there is no file %s%s", path, missingHint(open, dir, name))
	} else if err != nil {
		return nil, inputError(path, err)
	}
	picture, err := parseMap(open, path, data, speeds)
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
