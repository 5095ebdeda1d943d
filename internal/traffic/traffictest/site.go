package traffictest

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/game"
)

// Robot is the inside of a vehicle block that suits rules.
const Robot = `radius: 0.25, max_speed: 1.5, max_reverse: 0.5, max_turn_rate: 1.5, acceleration: 1, least_acceleration: 0.8, braking: 1, ` +
	`turn_acceleration: 3, period: 0.05, latency: 0.1, position_error: 0.03, heading_error: 0.03, slip: 0.05`

// Box is the least x and y of a rectangle and the greatest, in metres.
type Box [4]float64

// Region returns boxes as a region of a rules block.
func Region(boxes ...Box) string {
	var polygons []string
	for _, b := range boxes {
		polygons = append(polygons, fmt.Sprintf("[[%[1]g, %[2]g], [%[3]g, %[2]g], [%[3]g, %[4]g], [%[1]g, %[4]g]]", b[0], b[1], b[2], b[3]))
	}
	return "[" + strings.Join(polygons, ", ") + "]"
}

// Site is a floor and what a vehicle file says besides its map.
type Site struct {
	Free []Box
	Text string
}

// With returns the site of the usual robot with the inside of a rules block.
func With(rules string, free ...Box) Site {
	return Site{free, "vehicle: {" + Robot + "}\nrules: {" + rules + "}\n"}
}

// Game reads the site's vehicle file. Its map has pixels of 0.05 m.
func (s Site) Game() (*game.Game, error) {
	const pixel = 0.05
	at := func(metres float64) int { return int(math.Round(metres / pixel)) }
	m := &gridmap.Map{Resolution: pixel}
	for _, b := range s.Free {
		m.Width, m.Height = max(m.Width, at(b[2])+4), max(m.Height, at(b[3])+4)
	}
	m.Pixels = slices.Repeat([]gridmap.State{gridmap.Occupied}, m.Width*m.Height)
	for _, b := range s.Free {
		for y := at(b[1]); y < at(b[3]); y++ {
			clear(m.Pixels[y*m.Width+at(b[0]) : y*m.Width+at(b[2])])
		}
	}
	return game.FromParts("site.yaml", []byte(s.Text+"map: {file: map.yaml}\n"), m, nil)
}

// Lane is a lane from x = 3 to its end, along y = 3.5, with a hall at each end and a bay 2 m wide around each of some x.
// The region lane is all of it, and the region dock is the first hall. The rules are more of the block.
func Lane(end float64, bays []float64, rules string) Site {
	lane, dock := Box{3, 2.5, end, 4.5}, Box{0.2, 1, 3, 6}
	free := []Box{lane, dock, {end, 1, end + 2.8, 6}}
	for _, x := range bays {
		free = append(free, Box{x - 1, 4.5, x + 1, 6.5})
	}
	return With("regions: {lane: "+Region(lane)+", dock: "+Region(dock)+", far: "+Region(free[2])+"}, "+rules, free...)
}

// Forklift is the part of a rules block for a forklift in the region lane.
const Forklift = "agents: {forklift: {radius: 0.6, max_speed: 1, within: lane}}"

// Warehouse is 100 m by 50 m. Aisles 3 m wide lie around 9 by 5 blocks of racks, each with a bay on two
// sides. Three forklifts may each be in any aisle, and the robot has a hall along one end.
func Warehouse() Site {
	var aisles, bays []Box
	for i := range 10 {
		aisles = append(aisles, Box{5 + 10.2*float64(i), 0.2, 8 + 10.2*float64(i), 49.7})
	}
	for row := range 6 {
		y := 0.2 + 9.3*float64(row)
		aisles = append(aisles, Box{5, y, 99.8, y + 3})
		for i := 0; i < 9 && row < 5; i++ {
			x := 8 + 10.2*float64(i)
			bays = append(bays, Box{x + 3.8, y + 3, x + 6.2, y + 5.4}, Box{x, y + 5.6, x + 2.4, y + 8})
		}
	}
	truck := "{radius: 0.6, max_speed: 1, within: aisles}"
	return With("regions: {aisles: "+Region(aisles...)+"}, agents: {a: "+truck+", b: "+truck+", c: "+truck+"}",
		slices.Concat(aisles, bays, []Box{{0.2, 0.2, 5, 49.7}})...)
}
