package setup

import (
	"slices"
	"strconv"
	"strings"

	"github.com/gridshield/gridshield/internal/setup/measure"
)

// field is a line of the file that sets one key.
type field struct {
	key     string
	value   string // empty if the line is left out
	meaning string
	guess   bool
	note    string     // for the lines above: how the value was found, or how it could be
	source  string     // the Nav2 parameter or the flag that gave the value
	from    *parameter // the parameter's place
}

func (f *field) found(value, source string, from *parameter) {
	f.value, f.source, f.from, f.guess, f.note = value, source, from, false, "from "+source
}

func (f *field) number() float64 {
	value, _ := strconv.ParseFloat(f.value, 64) // decimal wrote it
	return value
}

func decimal(value float64) string {
	text := strconv.FormatFloat(value, 'f', -1, 64)
	if !strings.Contains(text, ".") {
		text += ".0"
	}
	return text
}

// fields are in the order of the file.
type fields []field

func (fs fields) field(key string) *field {
	return &fs[slices.IndexFunc(fs, func(f field) bool { return f.key == key })]
}

func (fs fields) apply(findings []measure.Finding) {
	for _, found := range findings {
		f := fs.field(found.Key)
		*f = field{key: f.key, meaning: f.meaning, value: found.Value, guess: !found.Measured, note: found.Note}
	}
}

// draft is a vehicle file that is not yet text.
type draft struct {
	name      string
	site      siteBlock
	fields                    // of the vehicle block
	recording string          // its name
	offer     string          // of another touch speed
	report    *measure.Report // nil without a recording
}

// guesses describes a small differential base.
func guesses() fields {
	return fields{
		{key: "drive", value: "differential", meaning: "differential or omni", guess: true},
		{key: "radius", value: "0.22", meaning: "m; or footprint: [[x, y], ...] as in Nav2", guess: true},
		{key: "footprint", meaning: "m, x forwards and y to the left"},
		{key: "max_speed", value: "0.5", meaning: "m/s forwards", guess: true},
		{key: "max_reverse", value: "0.25", meaning: "m/s backwards; 0 forbids reversing", guess: true},
		{key: "max_sideways", meaning: "m/s to either side", guess: true},
		{key: "max_turn_rate", value: "1.5", meaning: "rad/s", guess: true},
		{key: "acceleration", value: "1.0", meaning: "m/s², the fastest that the base gains speed", guess: true},
		{key: "ramp_commands", meaning: "the shield keeps what it sends to that acceleration"},
		{key: "braking", value: "1.0", meaning: "m/s², its weakest stop: full load, worst floor", guess: true},
		{key: "turn_acceleration", value: "3.0", meaning: "rad/s², the slowest that it changes its turn", guess: true},
		{key: "shared_braking", meaning: "travel and turn may wait for each other to slow"},
		{key: "response_time", value: "0.1", meaning: "s to build up its braking, or to close in on a command", guess: true},
		{key: "period", value: "0.05", meaning: "s from one decision of the shield to the next"},
		{key: "command_delay", meaning: "s from a command until the wheels respond"},
		{key: "latency", value: "0.1", meaning: "s from measuring a pose until the wheels respond", guess: true},
		{key: "pose_timeout", meaning: "s, the oldest pose that is used"},
		{key: "position_error", value: "0.03", meaning: "m, the localiser's worst", guess: true},
		{key: "heading_error", value: "0.03", meaning: "rad, the localiser's worst", guess: true},
		{key: "slip", value: "0.05", meaning: "the share by which true and reported speed may differ", guess: true},
		{key: "speed_noise", value: "0.02", meaning: "m/s that a reported speed may be off, beyond slip", guess: true},
		{key: "turn_noise", value: "0.1", meaning: "rad/s, the same for a turn rate", guess: true},
	}
}

// The errors that cover AMCL with the parameters of Nav2's bringup.
const amclMetres, amclRadians = 0.25, 0.1

// guessLocaliser allows for the localiser that most robots have, where the shield depends on one.
func (d *draft) guessLocaliser() {
	metres, radians := decimal(amclMetres), decimal(amclRadians)
	position := d.field("position_error")
	if d.site.file == "" && !d.site.live {
		position.note = "These two suit a shield with no map, which needs no localiser. If you add a map, write " + metres + " and " + radians + ", which cover stock AMCL."
		return
	}
	position.value, d.field("heading_error").value = metres, radians
	position.note = "With Nav2's defaults AMCL is up to 0.25 m and 0.08 rad off, and the robot keeps that much further from the map. " +
		"To measure yours, give init the map and a recording of a lap of the site, with /scan and /tf."
}

const preface = `# A vehicle file for gridshield. The shield's promise holds only while the robot
# keeps to these bounds: replace each GUESS with a figure that you have measured.
`

// text also returns the field of each line of the vehicle block.
func (d *draft) text() (text string, lines map[int]*field) {
	p := &page{}
	p.WriteString(preface)
	if d.report == nil {
		p.note("", "gridshield init --bag measures most of them from a recording.")
	} else {
		p.note("", "Measured from "+d.recording+": "+d.report.About+". The figures hold for the load and the floor of that drive.")
	}
	p.printf("name: %q\n\n", d.name)
	d.site.write(p, d.report)
	p.WriteString("\nvehicle:\n")
	lines = map[int]*field{}
	for i := range d.fields {
		if f := &d.fields[i]; f.value != "" {
			p.field("  ", f)
			lines[strings.Count(p.String(), "\n")] = f
		}
	}
	writeHazards(p, d.report, d.offer)
	return p.String(), lines
}
