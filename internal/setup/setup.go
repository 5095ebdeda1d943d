// Package setup writes a first vehicle file from a map, Nav2's parameters and a
// recording, as far as each is given. Every value that it did not find is marked
// as a guess, and the text has passed the same checks as a user's own before it
// is returned.
package setup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/strictyaml"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/setup/guess"
	"github.com/gridshield/gridshield/internal/setup/measure"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/model"
)

// Request holds paths, from the working folder, and choices. It needs a Map, a LiveMap or a Bag.
type Request struct {
	Map, Keepout, SpeedMask string
	LiveMap                 bool
	FreeSpecks              float64 // m²
	Nav2Params              string
	Bag                     string
	ROSArgs                 []string // name the Bag's topics
	Radius, Footprint       string   // as the user wrote them; at most one
	Output                  string   // where the text will be saved; without it, its paths are absolute
}

// Result is a vehicle file, with what its user should hear.
type Result struct {
	Text      string
	Map       *gridmap.Map // nil without a saved map
	Recording string       // what the bag holds; empty without one
	Measured  []string     // keys
	Guesses   []string     // keys
	Warnings  []string
	Offer     string // of a touch speed that loses less time; it may be empty
}

// Make reads the request's files, the maps through open, and writes none.
func Make(ctx context.Context, open gridmap.Opener, r Request) (*Result, error) {
	if r.Map == "" && r.Bag == "" && !r.LiveMap {
		return nil, errors.New("give a map, a recording with --bag, or both")
	}
	d := &draft{name: stem(cmp.Or(r.Map, r.Bag, "robot")), fields: guesses()}
	warnings, err := d.site.load(open, r)
	if err != nil {
		return nil, err
	}
	d.guessLocaliser()
	result := &Result{Map: d.site.pixels, Warnings: warnings}
	if r.Nav2Params != "" {
		if warnings, err = d.readNav2(r.Nav2Params); err != nil {
			return nil, err
		}
		result.Warnings = append(result.Warnings, warnings...)
	}
	if err := d.giveBody(r.Radius, r.Footprint); err != nil {
		return nil, err
	}
	if r.Bag != "" {
		if err := d.readBag(ctx, r, result); err != nil {
			return nil, err
		}
	}
	if warnings, err = d.settle(open, r); err != nil {
		return nil, err
	}
	result.Offer = d.offer
	result.Text, _ = d.text()
	result.Warnings, result.Guesses = append(result.Warnings, warnings...), guess.Keys([]byte(result.Text))
	return result, nil
}

func stem(path string) string {
	name := strings.ToValidUTF8(filepath.Base(path), "?")
	return strings.TrimSuffix(name, filepath.Ext(name))
}

// giveBody takes the body from a flag, before any other source.
func (d *draft) giveBody(radius, footprint string) error {
	switch {
	case radius != "" && footprint != "":
		return errors.New("give either --radius or --footprint")
	case radius != "":
		metres, err := strconv.ParseFloat(radius, 64)
		if err != nil {
			return fmt.Errorf("--radius must be a number of metres, such as 0.22, not %q", radius)
		}
		d.field("footprint").value = ""
		d.field("radius").found(decimal(metres), "--radius", nil)
	case footprint != "":
		polygon, ok := readPolygon(footprint)
		if !ok {
			return errors.New(`--footprint must look like "[[x, y], [x, y], ...]", in metres`)
		}
		d.field("radius").value = ""
		d.field("footprint").found(polygon, "--footprint", nil)
	}
	return nil
}

// readBag replaces what the draft holds by what a recording shows.
func (d *draft) readBag(ctx context.Context, r Request, result *Result) error {
	before := draft{fields: d.fields, site: siteBlock{file: "any", cell: usualCell}} // only its vehicle block counts
	spec, err := before.parse()
	if err != nil {
		return err
	}
	prior := measure.Prior{Bounds: spec.Bounds, Stated: map[string]bool{}, AboutLocaliser: d.field("position_error").note}
	if d.site.pixels != nil {
		prior.Walls = site.NewWalls(d.site.pixels)
	}
	for _, f := range d.fields {
		prior.Stated[f.key] = f.source != "" && !f.guess
	}
	if d.report, err = measure.Bag(ctx, r.Bag, r.ROSArgs, prior); err != nil {
		return err
	}
	d.recording = filepath.Base(r.Bag)
	d.apply(d.report.Vehicle)
	result.Recording, result.Warnings = d.report.About, append(result.Warnings, d.report.Warnings...)
	if !prior.Stated["radius"] && !prior.Stated["footprint"] {
		result.Warnings = append(result.Warnings, "a recording does not show the robot's size; give --radius or --footprint")
	}
	findings := d.report.Vehicle
	for _, s := range d.report.Sensors {
		findings = append(slices.Clip(findings), s.Findings...)
	}
	for _, f := range findings {
		if f.Measured && !slices.Contains(result.Measured, f.Key) {
			result.Measured = append(result.Measured, f.Key)
		}
	}
	return nil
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
	if d.site.keepout == "" {
		p.noteFilter("KeepoutFilter", "keepout", "--keepout")
	}
	if d.site.speed == "" {
		p.noteFilter("SpeedFilter", "speed", "--speed-mask")
	} else {
		d.site.speedScale = p.speedScale()
	}
	if p.err == nil && len(p.warnings) == 0 && !slices.ContainsFunc(d.fields, func(f field) bool { return f.from != nil }) {
		return nil, textfile.Errorf(path, 0, "this file has no body, speed or acceleration under local_costmap, "+
			"global_costmap, velocity_smoother or controller_server; is it Nav2's?")
	}
	return p.warnings, p.err
}

// settle reads the speed mask by the text's scale, and chooses a cell with which a game can be derived from the text.
func (d *draft) settle(open gridmap.Opener, r Request) (warnings []string, err error) {
	spec, err := d.parse()
	if err != nil {
		return nil, err
	}
	if spec.Hazards != nil {
		d.offer = offerTouchSpeed(&spec.Bounds, d.report.Drive)
	}
	if r.SpeedMask != "" {
		if _, warnings, err = (gridmap.Ref{Speed: r.SpeedMask, SpeedScale: spec.Map.SpeedScale}).LoadSpeed(open, ""); err != nil {
			return nil, err
		}
	}
	s := &d.site
	if s.pixels == nil {
		if _, err := model.Derive(spec, model.Maps{Keepout: s.mask}); err != nil {
			return nil, textfile.Errorf(cmp.Or(r.Bag, r.Nav2Params, "init"), 0, "no shield suits this robot: %w", cause(err))
		}
		return warnings, nil
	}
	var first error
	for _, s.cell = range cells(s.pixels, spec.Bounds.OuterRadius()) {
		if spec, err = d.parse(); err != nil {
			first = cmp.Or(first, err)
			continue
		}
		derived, err := model.Derive(spec, model.Maps{World: s.pixels, Keepout: s.mask})
		if err == nil {
			return append(warnings, d.checkRoom(derived)...), nil
		}
		first = cmp.Or(first, err)
	}
	return nil, textfile.Errorf(r.Map, 0, "no cell size suits this map and this robot: %w", cause(first))
}

func cause(err error) error {
	if e, ok := errors.AsType[*textfile.Error](err); ok {
		return e.Cause
	}
	return err
}

// parse blames a bad value on the Nav2 parameter or the flag that it came from.
func (d *draft) parse() (*vehicle.Spec, error) {
	text, lines := d.text()
	doc, err := strictyaml.Parse("the new vehicle file", []byte(text))
	if err != nil {
		return nil, err
	}
	spec, err := vehicle.Parse(doc)
	if e, ok := errors.AsType[*textfile.Error](err); ok {
		switch f := lines[e.Line]; {
		case f == nil:
		case f.from != nil:
			err = f.from.value.Errorf("%s cannot be the vehicle's %s: %w", f.source, f.key, e.Cause)
		case f.source != "":
			err = fmt.Errorf("%s: %w", f.source, e.Cause)
		}
	}
	return spec, err
}
