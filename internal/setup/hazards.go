package setup

import (
	"strings"

	"github.com/gridshield/gridshield/internal/ros/recording"
	"github.com/gridshield/gridshield/internal/setup/measure"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// writeHazards writes the hazards block, which is commented out unless a recording has a sensor for it.
func writeHazards(p *page, report *measure.Report, offer string) {
	p.WriteString("\n")
	if report != nil && len(report.Sensors) > 0 {
		writePromise(p, report.PartialView, offer)
		writeSensors(p, report)
		return
	}
	p.note("", "To guard against people and unmapped things too, with a lidar or a tracker:")
	var example page
	writePromise(&example, false, "")
	for line := range strings.Lines(example.String()) {
		p.WriteString("# " + line)
	}
}

// writePromise writes the choices that no recording can make, and what each gives up.
func writePromise(p *page, partialView bool, offer string) {
	p.WriteString("hazards:\n")
	p.note("  ", "The robot never touches a thing that stands still. Somebody who moves into it, also from "+
		"behind a corner, meets no point of it that is faster than touch_speed: so a slow touch is allowed. "+
		"0 has it at rest first, and then it crawls or waits wherever somebody is near or could hide. "+
		"A value above the top speed of its fastest point, in a turn too, gives up the promise about people who move.")
	p.line("  ", "touch_speed: "+decimal(usualTouch), "m/s")
	if offer != "" {
		p.note("  ", offer)
	}
	p.WriteString("  classes:\n")
	p.note("    ", "2 m/s is a brisk walk: nothing is promised to somebody who runs, and a higher figure slows the "+
		"robot further off. The smallest radius here is the smallest thing that a lidar is trusted to find "+
		"between its beams: a thinner one may be missed, and a smaller figure needs finer beams.")
	p.WriteString("    person: {radius: 0.25, max_speed: 2.0}\n")
	if partialView {
		p.note("  ", "The sensors do not look all round, so somebody could always be just behind the robot, which would then never pass touch_speed. "+
			"This gives up people who come from there while the robot drives away from them. Those who hide ahead or beside are still guarded.")
		p.line("  ", "allow_overtaking: true", "false guards them too, at the price of speed")
	}
	p.line("  ", "# in_view_only: true", "faster near corners, but gives up on people whom no sensor sees")
	p.line("  ", "# allow_blind: true", "drives where no sensor looks, with no promise there")
}

func sensorFields(s measure.Sensor) fields {
	fs := fields{
		{key: "timeout", value: "0.3", meaning: "s, the oldest reading that is used", guess: true},
		{key: "stamp_error", meaning: "s that a beam may be older than its stamp"},
		{key: "sure_range", meaning: "m within which a thing always gives an echo"},
		{key: "min_height", meaning: "m; lower points are the floor", guess: true},
		{key: "max_height", meaning: "m; the robot passes under higher points", guess: true},
	}
	if s.Kind == recording.Cloud {
		fs.field("min_height").value, fs.field("max_height").value = "0.05", "2.0"
	}
	fs.apply(s.Findings)
	return fs
}

func writeSensors(p *page, report *measure.Report) {
	shared := fields{{key: "position_error", meaning: "m that an echo may be misplaced by"}}
	shared.apply([]measure.Finding{report.EchoError})
	p.field("  ", &shared[0])
	write := func(indent string, s measure.Sensor) {
		p.note(indent, s.About)
		for _, f := range sensorFields(s) {
			if f.value != "" {
				p.field(indent, &f)
			}
		}
	}
	// The node listens on "scan" unless the file names its sensors.
	if only := report.Sensors[0]; len(report.Sensors) == 1 && only.Name == "scan" {
		write("  ", only)
	} else {
		p.WriteString("  sensors:\n")
		for _, s := range report.Sensors {
			p.printf("    %q:\n", s.Name)
			write("      ", s)
		}
	}
	if len(report.Masks) > 0 {
		p.line("  ", "masks:", "an echo in one of these is the robot itself")
	}
	for _, mask := range report.Masks {
		p.note("    ", mask.Note)
		p.printf("    - %s\n", polygonText(mask.Polygon))
	}
}

func polygonText(polygon []vehicle.Point) string {
	corners := make([]string, len(polygon))
	for i, p := range polygon {
		corners[i] = "[" + decimal(p.X) + ", " + decimal(p.Y) + "]"
	}
	return "[" + strings.Join(corners, ", ") + "]"
}
