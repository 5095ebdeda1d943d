package ruletrials

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
)

const pixel = 0.05 // m

// box is a rectangle of a site's drawing, in metres.
type box struct{ left, bottom, right, top float64 }

// site is a floor drawn from boxes, with a robot and its rules.
type site struct {
	name    string
	free    []box
	origin  controller.Pose // of the drawing in the map frame
	robot   string          // the keys of the vehicle block
	regions map[string][]box
	agents  []agent
	stops   []trace.Point // of the robot's errand, in the drawing; it starts at the first
	rules   string        // more keys of the rules block
	blocks  string        // more blocks of the file
}

type agent struct {
	name, within  string
	radius, speed float64
	error         float64       // m, of its reports
	route         []trace.Point // in the drawing
}

// toMap moves a point of the drawing into the map frame.
func (s *site) toMap(p trace.Point) trace.Point {
	sin, cos := math.Sincos(s.origin.Yaw)
	return trace.Point{X: s.origin.X + cos*p.X - sin*p.Y, Y: s.origin.Y + sin*p.X + cos*p.Y}
}

func (s *site) allToMap(points []trace.Point) (moved []trace.Point) {
	for _, p := range points {
		moved = append(moved, s.toMap(p))
	}
	return moved
}

func (s *site) polygons(region string) (polygons [][]trace.Point) {
	for _, b := range s.regions[region] {
		polygons = append(polygons, s.allToMap([]trace.Point{{X: b.left, Y: b.bottom}, {X: b.right, Y: b.bottom}, {X: b.right, Y: b.top}, {X: b.left, Y: b.top}}))
	}
	return polygons
}

func (s *site) region(name string) *sim.Region { return sim.NewRegion(nil, s.polygons(name)...) }

func (s *site) picture() *gridmap.Map {
	pixels := func(metres float64) int { return int(math.Round(metres / pixel)) }
	m := &gridmap.Map{Resolution: pixel, OriginX: s.origin.X, OriginY: s.origin.Y, OriginYaw: s.origin.Yaw}
	for _, b := range s.free {
		m.Width, m.Height = max(m.Width, pixels(b.right)+4), max(m.Height, pixels(b.top)+4)
	}
	m.Pixels = slices.Repeat([]gridmap.State{gridmap.Occupied}, m.Width*m.Height)
	for _, b := range s.free {
		for y := pixels(b.bottom); y < pixels(b.top); y++ {
			for x := pixels(b.left); x < pixels(b.right); x++ {
				m.Pixels[y*m.Width+x] = gridmap.Free
			}
		}
	}
	return m
}

// files returns the vehicle file, which is site.yaml, and its map.
func (s *site) files() shieldtest.Files {
	m := s.picture()
	image := fmt.Appendf(nil, "P5 %d %d 255\n", m.Width, m.Height)
	for y := m.Height - 1; y >= 0; y-- {
		for x := range m.Width {
			image = append(image, map[bool]byte{true: 254}[m.At(x, y) == gridmap.Free])
		}
	}
	return shieldtest.Files{
		"site.yaml": fmt.Sprintf("map: {file: map.yaml}\nvehicle: {%s}\n%s%s", s.robot, s.rulesBlock(), s.blocks),
		"map.pgm":   string(image),
		"map.yaml": fmt.Sprintf("image: map.pgm\nresolution: %g\norigin: [%g, %g, %g]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n",
			pixel, s.origin.X, s.origin.Y, s.origin.Yaw),
	}
}

func (s *site) rulesBlock() string {
	if len(s.regions) == 0 {
		return ""
	}
	var text strings.Builder
	text.WriteString("rules:\n  regions:\n")
	for _, name := range slices.Sorted(maps.Keys(s.regions)) {
		fmt.Fprintf(&text, "    %s:\n", name)
		for _, corners := range s.polygons(name) {
			var list []string
			for _, p := range corners {
				list = append(list, fmt.Sprintf("[%.9f, %.9f]", p.X, p.Y))
			}
			fmt.Fprintf(&text, "      - [%s]\n", strings.Join(list, ", "))
		}
	}
	if len(s.agents) > 0 {
		text.WriteString("  agents:\n")
	}
	for _, a := range s.agents {
		fmt.Fprintf(&text, "    %s: {radius: %g, max_speed: %g, position_error: %g, within: %s}\n", a.name, a.radius, a.speed, a.error, a.within)
	}
	return text.String() + s.rules
}

// brakingOnly returns the same site for a shield that has no rules, and that tracks the agents as hazards.
func (s site) brakingOnly() *site {
	s.blocks = "hazards:\n  timeout: 0.3\n  classes:\n"
	for _, a := range s.agents {
		s.blocks += fmt.Sprintf("    %s: {radius: %g, max_speed: %g}\n", a.name, a.radius, a.speed)
	}
	s.regions = nil
	return &s
}

const laneRobot = `radius: 0.25, max_speed: 1.5, max_reverse: 0.5, max_turn_rate: 1.5, acceleration: 1.0, braking: 1.0, turn_acceleration: 3.0,
  period: 0.05, latency: 0.1, position_error: 0.03, heading_error: 0.03, slip: 0.05, least_acceleration: 0.8`

// laneFloor is a lane of 38 m with four bays, and a hall at each end.
func laneFloor() *site {
	return &site{
		name: "lane", robot: laneRobot, stops: []trace.Point{{X: 1.5, Y: 3.5}, {X: 42.5, Y: 3.5}},
		free: []box{{0.2, 1, 3, 6}, {41, 1, 43.8, 6}, {3, 2.5, 41, 4.5}, {9, 4.5, 11, 6.5}, {17, 4.5, 19, 6.5}, {25, 4.5, 27, 6.5}, {33, 4.5, 35, 6.5}},
	}
}

// forkliftLane is that floor with a forklift that drives from end to end.
func forkliftLane() *site {
	s := laneFloor()
	s.regions = map[string][]box{"lane": {{3, 2.5, 41, 4.5}}}
	s.agents = []agent{{name: "forklift", within: "lane", radius: 0.6, speed: 1, route: []trace.Point{{X: 40.3, Y: 3.5}, {X: 3.7, Y: 3.5}}}}
	return s
}
