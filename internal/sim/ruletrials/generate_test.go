package ruletrials

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// robots are the vehicle blocks of generated sites: round and rectangular, quick and slow, plain and with a real base's flaws.
var robots = []string{
	laneRobot,
	`footprint: [[0.35, 0.22], [-0.25, 0.22], [-0.25, -0.22], [0.35, -0.22]], max_speed: 1.2, max_reverse: 0.4, max_turn_rate: 1.5, acceleration: 1.2,
  braking: 1.2, turn_acceleration: 3.0, period: 0.05, latency: 0.1, position_error: 0.03, heading_error: 0.03, slip: 0.05, least_acceleration: 0.8`,
	`radius: 0.2, max_speed: 1.0, max_reverse: 0, max_turn_rate: 2, acceleration: 1.5, braking: 1.5, turn_acceleration: 4.0,
  period: 0.1, latency: 0.15, position_error: 0.05, heading_error: 0.04, slip: 0.1, least_acceleration: 0.7`,
	`footprint: [[0.3, 0.2], [-0.3, 0.2], [-0.3, -0.2], [0.3, -0.2]], max_speed: 1.4, max_reverse: 0.7, max_turn_rate: 1.2, acceleration: 1.5, braking: 1.5,
  turn_acceleration: 2.5, period: 0.05, latency: 0.1, position_error: 0.02, heading_error: 0.02, slip: 0.03, least_acceleration: 1.0,
  response_time: 0.1, speed_noise: 0.02, turn_noise: 0.04`,
	`drive: omni, radius: 0.25, max_speed: 1.2, max_reverse: 1.2, max_sideways: 0.6, max_turn_rate: 1.5, acceleration: 1.5, braking: 1.5, turn_acceleration: 3.0,
  period: 0.05, latency: 0.1, position_error: 0.03, heading_error: 0.03, slip: 0.05, least_acceleration: 1.0`,
}

// layouts draw lanes, and a hall at each stop of the errand.
var layouts = []struct {
	name string
	draw func(*drawing)
}{
	{"lane", func(d *drawing) {
		end := d.length(14, 24)
		d.lanes = []box{d.lane(0, 0, end, 0)}
		d.hall(0, 0, -1, 0)
		d.hall(end, 0, 1, 0)
	}},
	{"corner", func(d *drawing) {
		x, y := d.length(8, 14), d.length(8, 12)
		d.lanes = []box{d.lane(0, 0, x, 0), d.lane(x, 0, x, y)}
		d.hall(0, 0, -1, 0)
		d.hall(x, y, 0, 1)
	}},
	{"crossing", func(d *drawing) {
		x, y := d.length(7, 10), d.length(6, 9)
		d.lanes = []box{d.lane(-x, 0, x, 0), d.lane(0, -y, 0, y)}
		d.hall(-x, 0, -1, 0)
		d.hall(0, y, 0, 1)
		d.hall(x, 0, 1, 0)
		d.hall(0, -y, 0, -1)
	}},
	{"loop", func(d *drawing) {
		x, y := d.length(10, 16), d.length(5, 9)
		d.lanes = []box{d.lane(0, 0, x, 0), d.lane(x, 0, x, y), d.lane(0, y, x, y), d.lane(0, 0, 0, y)}
		d.hall(0, 0, -1, 0)
		d.hall(x, y, 1, 0)
	}},
}

// drawing is a site being generated, round the point (0, 0).
type drawing struct {
	*site
	rng   *rand.Rand
	half  float64 // m, of a lane's width
	lanes []box
}

// length draws a whole number of pixels.
func (d *drawing) length(low, high float64) float64 {
	return math.Round((low+d.rng.Float64()*(high-low))/pixel) * pixel
}

// lane runs along an axis, towards its positive end, and has bays on either side.
func (d *drawing) lane(x0, y0, x1, y1 float64) box {
	lane := box{x0 - d.half, y0 - d.half, x1 + d.half, y1 + d.half}
	d.free = append(d.free, lane)
	for at := d.length(2.5, 4); at < x1-x0+y1-y0-3.5; at += d.length(4, 7) {
		width, near, far := d.length(2, 2.5), d.half, d.half+d.length(1.9, 2.4)
		if d.rng.IntN(2) == 0 {
			near, far = -far, -near
		}
		bay := box{x0 + at, y0 + near, x0 + at + width, y0 + far}
		if x0 == x1 {
			bay = box{x0 + near, y0 + at, x0 + far, y0 + at + width}
		}
		d.free = append(d.free, bay)
	}
	return lane
}

// hall lies beyond the end of a lane, in the direction (dx, dy).
func (d *drawing) hall(x, y, dx, dy float64) {
	const half = 1.5 // m
	x, y = x+dx*(d.half+half), y+dy*(d.half+half)
	d.free = append(d.free, box{x - half, y - half, x + half, y + half})
	d.stops = append(d.stops, trace.Point{X: x, Y: y})
}

// generate returns the site of a seed. Successive seeds go through the layouts, the robots and the numbers of agents.
func generate(seed uint64) *site {
	layout, count := layouts[seed%uint64(len(layouts))], 1+int(seed%3)
	d := &drawing{site: &site{robot: robots[seed%uint64(len(robots))], regions: map[string][]box{}}, rng: rand.New(rand.NewPCG(seed, 0))}
	d.name, d.half = fmt.Sprintf("%d-%s", seed, layout.name), d.length(0.9, 1.3)
	layout.draw(d)
	for i := range count {
		name := fmt.Sprint("truck", i+1)
		lanes := d.lanes // the first agent, and some others, go everywhere
		if i > 0 && d.rng.IntN(3) > 0 {
			lanes = lanes[i%len(lanes):][:1]
		}
		d.regions[name+"_lanes"] = slices.Clone(lanes)
		d.agents = append(d.agents, agent{
			name: name, error: d.length(0, 0.1), within: name + "_lanes", radius: d.length(0.35, 0.6), speed: d.length(0.5, 1.2) / math.Sqrt(float64(count)),
		})
	}
	d.settle()
	if d.rng.IntN(2) == 0 {
		d.origin = controller.Pose{X: -17.37 * d.rng.Float64(), Y: 9.1 * d.rng.Float64(), Yaw: []float64{0, 0, 0.4, -2}[d.rng.IntN(4)]}
	}
	return d.site
}

// settle moves the drawing so that it begins just inside the picture.
func (d *drawing) settle() {
	var dx, dy float64
	for _, b := range d.free {
		dx, dy = max(dx, 4*pixel-b.left), max(dy, 4*pixel-b.bottom)
	}
	move := func(boxes []box) {
		for i, b := range boxes {
			boxes[i] = box{b.left + dx, b.bottom + dy, b.right + dx, b.top + dy}
		}
	}
	move(d.free)
	for _, boxes := range d.regions {
		move(boxes)
	}
	for i, p := range d.stops {
		d.stops[i] = trace.Point{X: p.X + dx, Y: p.Y + dy}
	}
}
