// Package setup writes a first vehicle file for a map, from Nav2's parameters
// where they are given. Every value that it did not find is marked as a guess,
// and the text has passed the same checks as a user's own before it is returned.
package setup

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// Request holds paths, from the working folder. All but Map may be empty.
type Request struct {
	Map, Keepout, Nav2Params string
	Output                   string // where the text will be saved; without it, its paths are absolute
}

// Result is a vehicle file, with what its user should hear.
type Result struct {
	Text     string
	Map      *gridmap.Map
	Guesses  []string // keys
	Warnings []string
}

// Make reads the request's files, the maps through open, and writes none.
func Make(open gridmap.Opener, r Request) (*Result, error) {
	m, mask, warnings, err := gridmap.Ref{File: r.Map, Keepout: r.Keepout}.Load(open, "")
	if err != nil {
		return nil, err
	}
	if !slices.Contains(m.Pixels, gridmap.Free) {
		return nil, textfile.Errorf(r.Map, 0, "the map has no free pixel (%v); check its image, negate and the thresholds", m)
	}
	d := &draft{name: strings.TrimSuffix(filepath.Base(r.Map), filepath.Ext(r.Map)), about: m.String(), fields: guesses()}
	if gridmap.IsMovingAI(r.Map, nil) {
		d.resolution = m.Resolution
	}
	if d.file, err = pathFrom(r.Output, r.Map); err != nil {
		return nil, err
	}
	if d.keepout, err = pathFrom(r.Output, r.Keepout); err != nil {
		return nil, err
	}
	if r.Nav2Params != "" {
		more, err := d.readNav2(r.Nav2Params)
		if err != nil {
			return nil, err
		}
		warnings = append(warnings, more...)
	}
	result := &Result{Map: m, Warnings: warnings}
	if result.Text, err = d.settle(r.Map, m, mask); err != nil {
		return nil, err
	}
	for _, f := range d.fields {
		if f.guess && f.value != "" {
			result.Guesses = append(result.Guesses, f.key)
		}
	}
	return result, nil
}

func (d *draft) readNav2(path string) (warnings []string, err error) {
	data, err := textfile.Read(path, strictyaml.MaxBytes)
	if err != nil {
		return nil, err
	}
	return d.parseNav2(path, data)
}

func (d *draft) parseNav2(path string, data []byte) (warnings []string, err error) {
	p, err := parseParameters(path, data)
	if err != nil {
		return nil, err
	}
	d.fromNav2(p)
	if d.keepout == "" {
		p.noteFilter("KeepoutFilter", "keepout", "--keepout")
	}
	p.noteFilter("SpeedFilter", "speed", "--speed-mask")
	if p.err == nil && len(p.warnings) == 0 && !slices.ContainsFunc(d.fields, func(f field) bool { return f.from != nil }) {
		return nil, textfile.Errorf(path, 0, "this file has no body, speed or acceleration under local_costmap, "+
			"global_costmap, velocity_smoother or controller_server; is it Nav2's?")
	}
	return p.warnings, p.err
}

// settle chooses the cell, and returns the text once a game can be derived from it.
func (d *draft) settle(mapPath string, m, mask *gridmap.Map) (string, error) {
	d.cell = m.Resolution
	_, spec, err := d.parse()
	if err != nil {
		return "", err
	}
	var first error
	for _, d.cell = range cells(m, spec.Bounds.OuterRadius()) {
		text, spec, err := d.parse()
		if err == nil {
			if _, err = vehicle.Derive(spec, m, mask); err == nil {
				return text, nil
			}
		}
		first = cmp.Or(first, err)
	}
	return "", textfile.Errorf(mapPath, 0, "no cell size suits this map and this robot: %w", cause(first))
}

func cause(err error) error {
	if e, ok := errors.AsType[*textfile.Error](err); ok {
		return e.Cause
	}
	return err
}

// parse blames a bad value on the Nav2 parameter that it came from.
func (d *draft) parse() (string, *vehicle.Spec, error) {
	text, lines := d.text()
	doc, err := strictyaml.Parse("the new vehicle file", []byte(text))
	if err != nil {
		return "", nil, err
	}
	spec, err := vehicle.Parse(doc)
	if e, ok := errors.AsType[*textfile.Error](err); ok {
		if f := lines[e.Line]; f != nil && f.from != nil {
			err = f.from.value.Errorf("%s cannot be the vehicle's %s: %w", f.source, f.key, e.Cause)
		}
	}
	return text, spec, err
}

// cells returns sizes to try, the best first. Each is a whole number of pixels
// or a whole fraction of one, since a cell that straddles pixels thickens walls.
func cells(m *gridmap.Map, radius float64) (sizes []float64) {
	const (
		usual     = 0.05 // m, which leaves a margin of about 0.1 m
		manyCells = 4e6  // beyond this a solve takes minutes, so coarser cells are worth their margin
	)
	area := float64(m.Width) * float64(m.Height) * m.Resolution * m.Resolution
	target := max(min(usual, radius/3), min(math.Sqrt(area/manyCells), radius/2))
	for _, factor := range []float64{1, 1.5, 2, 3, 4, 6} {
		pixels := factor * target / m.Resolution
		cell := m.Resolution * math.Round(pixels)
		if pixels < 0.75 {
			cell = m.Resolution / math.Round(1/pixels)
		}
		short, _ := strconv.ParseFloat(strconv.FormatFloat(cell, 'g', 8, 64), 64)
		sizes = append(sizes, short)
	}
	return sizes
}

// pathFrom returns the path by which a file saved at output finds target. It is
// relative where the two share a folder below the root, so that they can move together.
func pathFrom(output, target string) (string, error) {
	if target == "" {
		return "", nil
	}
	path, err := realPath(target)
	if err != nil {
		return "", err
	}
	if !utf8.ValidString(path) {
		return "", textfile.Errorf(target, 0, "the path is not UTF-8, so a YAML file cannot name it; rename it")
	}
	if output == "" {
		return path, nil
	}
	from, err := realPath(output)
	if err != nil {
		return "", fmt.Errorf("cannot write %s: %w", output, err)
	}
	top := func(path string) string { return strings.Split(path, string(filepath.Separator))[1] }
	relative, err := filepath.Rel(filepath.Dir(from), path)
	if err != nil || top(from) != top(path) || strings.HasPrefix(relative, "~") {
		return path, nil
	}
	return relative, nil
}

// realPath follows links in the folder but not in the name: a linked map finds
// its image beside the link.
func realPath(path string) (string, error) {
	dir, name := filepath.Split(path)
	if !filepath.IsAbs(dir) {
		here, err := filepath.Abs(".")
		if err != nil {
			return "", err
		}
		dir = here + string(filepath.Separator) + dir
	}
	dir, err := filepath.EvalSymlinks(dir)
	return filepath.Join(dir, name), err
}
