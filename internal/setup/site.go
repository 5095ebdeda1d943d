package setup

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/file/textfile"
	"github.com/gridshield/gridshield/internal/setup/measure"
	"github.com/gridshield/gridshield/internal/setup/reach"
	"github.com/gridshield/gridshield/internal/vehicle/model"
)

// siteBlock is the map block.
type siteBlock struct {
	file, keepout, speed string // as the vehicle file finds them
	speedScale           string // keys of the speed mask, if Nav2's parameters have them
	live                 bool
	cell, resolution     float64 // m
	freeSpecks           float64 // m²
	advisedSpecks        float64 // m², a value for it that gives back floor

	pixels, mask *gridmap.Map
}

// load reads the request's maps, but for the speed mask, whose scale is not known yet.
func (s *siteBlock) load(open gridmap.Opener, r Request) (warnings []string, err error) {
	s.live, s.freeSpecks, s.cell = r.LiveMap, r.FreeSpecks, usualCell
	if r.Map == "" && !r.LiveMap && (r.Keepout != "" || r.SpeedMask != "" || r.FreeSpecks != 0) {
		return nil, errors.New("--keepout, --speed-mask and --free-specks need a map, or --live-map")
	}
	if !(r.FreeSpecks >= 0 && r.FreeSpecks <= gridmap.MaxSpeckArea) {
		return nil, fmt.Errorf("--free-specks must be 0 to %g, in m²", gridmap.MaxSpeckArea)
	}
	ref := gridmap.Ref{File: r.Map, Keepout: r.Keepout, FreeSpecks: r.FreeSpecks, Live: gridmap.Live{Map: r.LiveMap}}
	if r.Map == "" && !r.LiveMap {
		return nil, nil
	}
	if s.pixels, s.mask, warnings, err = ref.Load(open, ""); err != nil {
		return nil, err
	}
	if m := s.pixels; m != nil {
		if !slices.Contains(m.Pixels, gridmap.Free) {
			return nil, textfile.Errorf(r.Map, 0, "the map has no free pixel (%v); check its image, negate and the thresholds", m)
		}
		if s.cell = m.Resolution; gridmap.IsMovingAI(r.Map, nil) {
			s.resolution = m.Resolution
		}
	}
	for _, path := range []struct {
		into   *string
		target string
	}{{&s.file, r.Map}, {&s.keepout, r.Keepout}, {&s.speed, r.SpeedMask}} {
		if *path.into, err = pathFrom(r.Output, path.target); err != nil {
			return nil, err
		}
	}
	return warnings, nil
}

// checkRoom warns of floor that the robot cannot get to, and of doors that are too tight for it.
func (d *draft) checkRoom(m *model.Model) []string {
	widths, guessed := reach.WidthsOf(m), d.field("position_error").value
	warnings := d.checkReach(widths)
	if guess := d.field("position_error"); guess.value != guessed {
		widths.ByMap -= 2 * (widths.Astray - guess.number())
		widths.Astray = guess.number()
	}
	if warning := reach.DoorWarning(reach.Doors(d.site.pixels, m.Grid, widths)); warning != "" {
		warnings = append(warnings, warning)
	}
	return warnings
}

// checkReach warns if the robot cannot get to much of the floor.
// On a map so small that the guess at the localiser's error leaves no room at all, it lowers the guess.
func (d *draft) checkReach(w reach.Widths) (warnings []string) {
	s, guess := &d.site, d.field("position_error")
	with := func(metres float64) *reach.Report {
		return reach.Of(s.pixels, s.mask, w.Least()/2-w.Astray+metres)
	}
	report, rough := with(w.Astray), guess.guess && w.Astray == amclMetres && w.Least() == w.ByMap
	if rough && report.Reachable < report.Floor/2 && with(w.Astray+reach.Play).Reachable == 0 {
		for _, metres := range []float64{0.15, 0.1, 0.05, 0.03} {
			if with(metres+reach.Play).Reachable > 0 {
				report, rough, guess.value = with(metres), false, decimal(metres)
				guess.note += " This map has no room for that, so the guess is less."
				warnings = append(warnings, fmt.Sprintf("position_error is guessed at only %g m, since this map has no room for the %g m that stock AMCL may be off; measure it", metres, amclMetres))
				break
			}
		}
	}
	if s.advisedSpecks = report.FreeSpecks; report.Warning() == "" {
		return warnings
	}
	if rough && report.Narrow.Area > 0 {
		return append(warnings, fmt.Sprintf("%s. Of that width, %g m is for the guess at position_error; to measure it, add --bag with a lap of the site", report.Warning(), 2*amclMetres))
	}
	return append(warnings, report.Warning())
}

func (s *siteBlock) write(p *page, report *measure.Report) {
	const indent, live = "  ", "follows the map that is published, as under SLAM"
	if s.file == "" && !s.live {
		p.note("", "With no map, a wall counts only when a sensor sees it. Give init a map, or write:")
		if report != nil && report.MapTopic != "" {
			p.note("", "(The recording has a map on "+report.MapTopic+".)")
		}
		p.line("", "# map: {live: true}", live)
		return
	}
	p.WriteString("map:\n")
	if s.pixels != nil {
		p.note(indent, s.pixels.String())
	}
	if s.file != "" {
		p.printf("  file: %q\n", s.file)
	}
	if s.resolution != 0 {
		p.field(indent, &field{key: "resolution", value: decimal(s.resolution), guess: true, meaning: "m, the side of one of the map's squares"})
	}
	p.line(indent, "cell: "+decimal(s.cell), "m; a smaller cell gives smaller margins and takes more memory")
	option := func(on bool, setting, example, comment string) {
		if !on {
			setting = "# " + example
		}
		p.line(indent, setting, comment)
	}
	option(s.live, "live: [map]", "live: true", live+"; or a list of map, keepout and speed")
	option(s.keepout != "", fmt.Sprintf("keepout: %q", s.keepout), "keepout: mask.yaml", "a Nav2 keepout mask")
	option(s.speed != "", fmt.Sprintf("speed: {file: %q%s}", s.speed, s.speedScale), "speed: zones.yaml", "a Nav2 speed mask")
	specks := "m²; enclosed unknown patches up to this size are floor"
	if s.advisedSpecks > 0 {
		p.note(indent, "Unknown specks cut off much of this map's floor. If nothing stands in them, set:")
	}
	option(s.freeSpecks > 0, "free_specks: "+decimal(s.freeSpecks), "free_specks: "+decimal(cmp.Or(s.advisedSpecks, 0.01)), specks)
	p.line(indent, "# unknown: free", "lets the robot onto all unknown pixels")
}

// usualCell is in metres, and leaves a margin of about 0.1 m.
const usualCell = 0.05

// cells returns sizes to try, the best first. Each is a whole number of pixels
// or a whole fraction of one, since a cell that straddles pixels thickens walls.
func cells(m *gridmap.Map, radius float64) (sizes []float64) {
	const manyCells = 4e7 // ten hectares of usual cells; beyond that, coarser ones save enough memory to be worth their margin
	area := float64(m.Width) * float64(m.Height) * m.Resolution * m.Resolution
	target := max(min(usualCell, radius/3), min(math.Sqrt(area/manyCells), radius/2))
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
