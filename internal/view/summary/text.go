package summary

import (
	"fmt"
	"strings"
	"unicode"
)

const (
	textWidth   = 96
	listedParts = 8
)

type page struct{ strings.Builder }

func (p *page) heading(text string) { p.WriteString("\n" + text + "\n") }

// list writes nothing if there is no item.
func (p *page) list(heading string, items []string) {
	if len(items) > 0 {
		p.heading(heading)
	}
	for _, item := range items {
		p.item("%s", item)
	}
}

// item writes a wrapped paragraph. Control characters from a user's file must
// not reach a terminal.
func (p *page) item(format string, args ...any) {
	line := "  -"
	for _, word := range strings.Fields(printable(fmt.Sprintf(format, args...))) {
		if len(line)+1+len(word) > textWidth && len(line) > len("  -") {
			p.WriteString(line + "\n")
			line = "   "
		}
		line += " " + word
	}
	p.WriteString(line + "\n")
}

func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) && !unicode.Is(unicode.Join_Control, r) {
			return ' '
		}
		return r
	}, text)
}

// String returns the summary for a terminal.
func (s *Summary) String() string {
	var p page
	kind := map[string]string{"vehicle": "a vehicle", "yaml": "a YAML game", "automata": "an automata game", "rpg": "a reactive program game"}[s.Kind]
	fmt.Fprintf(&p, "%s: a shield for %s\n", printable(s.Name), kind)
	p.list("It promises", s.Promises)
	p.list("It does not promise", s.Exceptions)
	p.list("It assumes", s.Assumptions)
	if s.Guesses != nil {
		p.heading("Guesses")
		p.item("These are not measured, so the promise rests on guesses: %s.", strings.Join(s.Guesses, ", "))
	}
	s.writeModes(&p)
	s.writeSensors(&p)
	s.writeMargins(&p)
	s.writeReach(&p)
	s.writeDoors(&p)
	s.writeRules(&p)
	s.writeSize(&p)
	return p.String()
}

func (s *Summary) writeMargins(p *page) {
	if m := s.Margin; m != nil {
		p.heading("Margin: the gap around the body with which driving straight always passes")
		for _, gap := range m.Gaps {
			p.item("At %g m/s: %.2f m to each side, %.2f m ahead.", gap.Speed, gap.Side, gap.Ahead)
		}
		p.item("Set the planner's inflation_radius to at least %.2f m.", m.InflationRadius)
		if m.BriskInflationRadius > 0 {
			p.item("With %.2f m in the global costmap, it plans wide enough of unmapped things for the robot to slow little.", m.BriskInflationRadius)
		}
	}
	if s.Hazards != nil {
		p.heading("Hazard margin: the gap ahead of the body that the robot needs to drive on")
		for _, h := range s.Hazards {
			p.item("%s: %.2f m when creeping, %.2f m at top speed.", h.Class, h.Creeping, h.TopSpeed)
		}
	}
}

func (s *Summary) writeReach(p *page) {
	r := s.Reach
	if r == nil {
		return
	}
	p.heading("Reach, from the largest part of the map that the robot may drive in")
	p.item("The body can cover %.1f of the %.1f m² that are free.", r.ReachableArea, r.FreeArea)
	if d := s.Doors; d != nil && d.ByLidar > 0 && d.ByLidar < d.ByMap {
		p.item("That is by the map alone. Where the lidar sees the walls, the robot gets further: see Doors.")
	}
	if len(r.Unreachable) == 0 {
		p.item("No room or bay is out of reach: the rest is the margin along walls.")
	}
	for i, part := range r.Unreachable {
		if i == listedParts {
			p.item("%d smaller parts are out of reach too; --json lists them, and render --reach draws them.", len(r.Unreachable)-i)
			break
		}
		p.item("Out of reach: %.2f m² around x=%.2f y=%.2f.", part.Area, part.X, part.Y)
	}
}

func (s *Summary) writeSize(p *page) {
	p.heading("Size")
	if m := s.Map; m != nil {
		p.item("Map: %d x %d pixels of %.6g m: %d free, %d occupied, %d unknown. %d free cells of %.6g m.",
			m.Width, m.Height, m.Resolution, m.Free, m.Occupied, m.Unknown, m.FreeCells, m.Cell)
	}
	largest := "It is the largest winning set."
	if !s.Maximal {
		largest = "A larger winning set may exist."
	}
	p.item("Winning states with the robot to move: %s. %s", s.WinningStates, largest)
	p.item("DFA states: %d. File: %d bytes.", s.DFAStates, s.FileBytes)
}
