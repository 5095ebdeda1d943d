package setup

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// field is a line of the vehicle block.
type field struct {
	key     string
	value   string // empty if the line is left out
	meaning string
	guess   bool
	note    string     // for the lines above: how the value was found, or how it could be
	source  string     // the Nav2 parameter that gave the value
	from    *parameter // and its place
}

func (f *field) found(value, source string, from *parameter) {
	f.value, f.source, f.from, f.guess, f.note = value, source, from, false, "from "+source
}

func decimal(value float64) string {
	text := strconv.FormatFloat(value, 'f', -1, 64)
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	return text
}

func (f *field) number() float64 {
	value, _ := strconv.ParseFloat(f.value, 64) // decimal wrote it
	return value
}

// draft is a vehicle file that is not yet text.
type draft struct {
	name, file, keepout string
	about               string // the map's size and counts
	cell, resolution    float64
	fields              []field
}

// guesses describes a small differential base.
func guesses() []field {
	return []field{
		{key: "drive", value: "differential", meaning: "differential or omni", guess: true},
		{key: "radius", value: "0.22", meaning: "m; or footprint: [[x, y], ...] as in Nav2", guess: true},
		{key: "footprint", meaning: "m, x forwards and y to the left"},
		{key: "max_speed", value: "0.5", meaning: "m/s forwards", guess: true},
		{key: "max_reverse", value: "0.25", meaning: "m/s backwards; 0 forbids reversing", guess: true},
		{key: "max_sideways", meaning: "m/s to either side", guess: true},
		{key: "max_turn_rate", value: "1.5", meaning: "rad/s", guess: true},
		{key: "acceleration", value: "1.0", meaning: "m/s², the fastest that the base gains speed", guess: true},
		{key: "braking", value: "1.0", meaning: "m/s², its weakest stop: full load, worst floor", guess: true},
		{key: "turn_acceleration", value: "3.0", meaning: "rad/s², the slowest that it changes its turn", guess: true},
		{key: "period", value: "0.05", meaning: "s from one decision of the shield to the next"},
		{key: "latency", value: "0.1", meaning: "s, the longest from measuring a pose until the wheels respond", guess: true},
		{key: "position_error", value: "0.03", meaning: "m, the localiser's worst", guess: true},
		{key: "heading_error", value: "0.03", meaning: "rad, the localiser's worst", guess: true},
		{key: "slip", value: "0.05", meaning: "the share by which true and reported speed may differ", guess: true},
	}
}

func (d *draft) field(key string) *field {
	return &d.fields[slices.IndexFunc(d.fields, func(f field) bool { return f.key == key })]
}

const preface = `# A vehicle file for gridshield. The shield's promise holds only while the robot
# keeps to these bounds: replace each GUESS with a figure that you have measured.
`

const hazardsExample = `
# To guard against people and unmapped things too, with a lidar or a tracker:
# hazards:
#   classes:
#     person: {radius: 0.25, max_speed: 1.5}
`

// text also returns the field of each line that has one.
func (d *draft) text() (text string, lines map[int]*field) {
	var b strings.Builder
	line := func(setting, comment string) { fmt.Fprintf(&b, "  %-25s # %s\n", setting, comment) }
	b.WriteString(preface)
	fmt.Fprintf(&b, "name: %q\n\nmap:\n  # %s\n  file: %q\n", d.name, d.about, d.file)
	if d.resolution != 0 {
		line("resolution: "+decimal(d.resolution), "GUESS: m, the side of one of the map's squares")
	}
	line("cell: "+decimal(d.cell), "m; a smaller cell gives smaller margins and a longer solve")
	if d.keepout != "" {
		fmt.Fprintf(&b, "  keepout: %q\n", d.keepout)
	} else {
		line("# keepout: mask.yaml", "a Nav2 keepout mask")
	}
	line("# unknown: free", "lets the robot onto unknown pixels")
	b.WriteString("\nvehicle:\n")
	lines = map[int]*field{}
	for i := range d.fields {
		f := &d.fields[i]
		if f.value == "" {
			continue
		}
		comment := f.meaning
		if f.guess {
			comment = "GUESS: " + comment
		}
		if f.note != "" {
			fmt.Fprintf(&b, "  # %s\n", strings.Join(strings.Fields(f.note), " "))
		}
		lines[strings.Count(b.String(), "\n")+1] = f
		line(f.key+": "+f.value, comment)
	}
	return b.String() + hazardsExample, lines
}
