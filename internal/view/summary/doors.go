package summary

import (
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/setup/reach"
	"github.com/gridshield/gridshield/internal/vehicle/model"
)

// Doors says how wide a door must be for a vehicle, in metres, and where its map has narrower ones.
type Doors struct {
	Body    float64 `json:"body_m"`
	ByMap   float64 `json:"by_map_m"`             // where only the localiser places the posts
	ByLidar float64 `json:"by_lidar_m,omitempty"` // where a lidar sees both
	// Tight lists the gaps that the body fits through with little room: those that are too tight, and then the narrowest first.
	Tight []Door `json:"tight"`
}

// Door is a door, or the mouth of an aisle.
type Door struct {
	X        float64 `json:"x"` // m in the map frame, of its middle
	Y        float64 `json:"y"`
	Width    float64 `json:"width_m"`
	Needs    float64 `json:"needs_m"`
	TooTight bool    `json:"too_tight"`
}

func doorsOf(pixels *gridmap.Map, m *model.Model) *Doors {
	w := reach.WidthsOf(m)
	doors := &Doors{Body: centimetres(w.Body), ByMap: centimetres(w.ByMap), ByLidar: centimetres(w.ByLidar), Tight: []Door{}}
	for _, d := range reach.Doors(pixels, m.Grid, w) {
		doors.Tight = append(doors.Tight, Door{hundredths(d.X), hundredths(d.Y), hundredths(d.Width), centimetres(d.Needs), d.Shut()})
	}
	return doors
}

func (s *Summary) writeDoors(p *page) {
	doors := s.Doors
	if doors == nil {
		return
	}
	p.heading("Doors")
	if doors.ByLidar > 0 {
		p.item("The body is %.2f m wide. It needs %.2f m between posts that the lidar sees, and %.2f m between others, such as keepout zones.",
			doors.Body, doors.ByLidar, doors.ByMap)
	} else {
		p.item("The body is %.2f m wide, and needs %.2f m.", doors.Body, doors.ByMap)
	}
	for i, d := range doors.Tight {
		switch {
		case i == listedParts:
			p.item("--json lists %d more.", len(doors.Tight)-i)
			return
		case d.TooTight:
			p.item("Too tight: %.2f m at x=%.2f y=%.2f, where it needs %.2f m. Keep the planner out of it.", d.Width, d.X, d.Y, d.Needs)
		default:
			p.item("Tight: %.2f m at x=%.2f y=%.2f. The shield may have to slow and steer the robot there.", d.Width, d.X, d.Y)
		}
	}
}
