package trials

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
	"github.com/gridshield/gridshield/internal/vehicle"
)

var liveMap = keys{"live": true}

// patch is a rectangle on a plan: a wall, a keepout zone or a speed zone.
type patch struct {
	left, bottom, right, top float64
	limit                    int8 // cm/s
}

func (p patch) distance(x, y float64) float64 {
	return math.Hypot(max(p.left-x, x-p.right, 0), max(p.bottom-y, y-p.top, 0))
}

const yardWidth, yardHeight = 7, 5 // m

// yard is a room whose walls and zones come and go, and the filter that is told of them.
type yard struct {
	site
	tb     testing.TB
	dice   dice
	frame  plan // gives the origin
	filter *controller.Filter
	world  *sim.World
	robot  *sim.Robot

	patches [3][]patch // by layer
	changes int
}

const (
	wallLayer = iota
	keepoutLayer
	speedLayer
)

// draw returns a layer as the simulator takes it and as a ROS message has it.
func (y *yard) draw(layer int) (*gridmap.Map, *controller.Grid) {
	p := newPlan(yardWidth, yardHeight, gridmap.Free)
	if layer == wallLayer {
		p = room(yardWidth, yardHeight)
	}
	p.OriginX, p.OriginY, p.OriginYaw = y.frame.OriginX, y.frame.OriginY, y.frame.OriginYaw
	grid := &controller.Grid{Width: p.Width, Height: p.Height, Resolution: pixel, Origin: p.pose(0, 0, 0), Cells: make([]int8, len(p.Pixels))}
	for _, q := range y.patches[layer] {
		p.fill(gridmap.Occupied, q.left, q.bottom, q.right, q.top, 0)
	}
	for i, state := range p.Pixels {
		if state != gridmap.Occupied {
			continue
		}
		if grid.Cells[i] = 100; layer == speedLayer {
			grid.Cells[i] = y.limitAt((float64(i%p.Width)+0.5)*pixel, (float64(i/p.Width)+0.5)*pixel)
		}
	}
	return p.Map, grid
}

// limitAt is the speed limit in cm/s at a place on the plan, or 0.
func (y *yard) limitAt(px, py float64) (limit int8) {
	for _, q := range y.patches[speedLayer] {
		if q.distance(px, py) == 0 && (limit == 0 || q.limit < limit) {
			limit = q.limit
		}
	}
	return limit
}

// publish puts a layer in force in the world and in the filter at once.
func (y *yard) publish(layer int) {
	_, grid := y.draw(layer)
	made, err := [...]func(*controller.Grid) (*controller.Layer, error){
		y.shield.MapLayer, y.shield.KeepoutLayer,
		func(g *controller.Grid) (*controller.Layer, error) {
			return y.shield.SpeedLayer(g, controller.SpeedScale{Multiplier: 0.01})
		},
	}[layer](grid)
	if err != nil {
		y.tb.Fatal(err)
	}
	if y.filter.SetLayer(made); layer != speedLayer {
		walls, _ := y.draw(wallLayer)
		keepout, _ := y.draw(keepoutLayer)
		y.world.SetFloor(sim.NewFloor(walls, keepout))
	}
}

func (y *yard) place(pose controller.Pose) (px, py float64) {
	px, py = y.frame.ToGrid(pose.X, pose.Y)
	return px * pixel, py * pixel
}

// stoppingDistance is how far the robot can go if it is told now to stop, by the textbook.
func stoppingDistance(b *vehicle.Bounds) float64 {
	v := math.Hypot(b.MaxSpeed, b.MaxSideways) / (1 - b.Slip)
	braking := v * b.MaxSpeed / (2 * b.Braking)
	if b.Omni { // its axes may take turns to slow
		braking = v * ((b.MaxSpeed+b.MaxSideways)/(1-b.Slip) - v/2) / b.Braking
	}
	return v*(b.Latency+b.Period+2*b.ResponseTime) + braking
}

// change takes a patch away, or puts one down as near as the promise allows: beyond the stopping distance.
func (y *yard) change(b *vehicle.Bounds) {
	d, layer := y.dice, y.dice.IntN(3)
	if n := len(y.patches[layer]); n > 0 && d.IntN(5) < n {
		gone := d.IntN(n)
		y.patches[layer] = slices.Delete(y.patches[layer], gone, gone+1)
	} else {
		reach := stoppingDistance(b) + 2*b.PositionError + 2*pixel
		if layer != speedLayer {
			reach += b.OuterRadius()
		}
		px, py := y.place(y.robot.Pose())
		sin, cos := math.Sincos(y.robot.Pose().Yaw - y.frame.OriginYaw + pick(d, 0, d.between(-1, 1), d.between(-3, 3)))
		wide, high := pixel*pick(d, 1.0, 2, 10, 30), pixel*pick(d, 1.0, 2, 10, 30)
		q := patch{limit: pick[int8](d, 5, 15, 30)}
		for away := 0.0; away == 0 || q.distance(px, py) < reach; away += pixel / 2 {
			q.left, q.bottom = pixel*math.Round((px+away*cos-wide/2)/pixel), pixel*math.Round((py+away*sin-high/2)/pixel)
			q.right, q.top = q.left+wide, q.bottom+high
		}
		y.patches[layer] = append(y.patches[layer], q)
	}
	y.changes++
	y.publish(layer)
}

// changes counts what some episodes in a yard came to.
type changes struct {
	sim.Tally
	layers, switches int
	inZones, over    float64 // s in a speed zone, and of those over its limit
	problem          string
}

// ramYard lets a rammer loose while layers and modes change. Unless heeded, the filter's decisions are thrown away.
func ramYard(tb testing.TB, s site, seed uint64, heeded bool) (got changes) {
	d, b := newDice(seed, "yard"), &s.spec.Bounds
	y := &yard{site: s, tb: tb, dice: d, frame: room(yardWidth, yardHeight), filter: s.filter(tb), world: s.world(seed)}
	y.frame.OriginX, y.frame.OriginY, y.frame.OriginYaw = d.between(-20, 20), d.between(-20, 20), pick(d, 0, d.between(-3, 3))
	rig := sim.Rig{Base: hostileBase(b, seed), Planner: &sim.Rammer{Wild: heeded}}
	if heeded {
		rig.Guard = guardFunc(func(in controller.Input) controller.Decision {
			decision := y.filter.Decide(in)
			i := slices.IndexFunc(s.spec.Modes, func(m vehicle.Mode) bool { return m.Name == y.filter.Mode().Name })
			if next := s.spec.Modes[i].Bounds; next != b {
				b = next
				y.world.SetBounds(b)
				got.switches++
			}
			return decision
		})
	}
	y.robot = y.world.AddRobotAt(rig, y.frame.pose(d.between(1.2, yardWidth-1.2), d.between(1.2, yardHeight-1.2), d.between(-3, 3)))
	for layer := range y.patches {
		y.publish(layer)
	}
	y.world.Watch = func(_ *sim.Robot, m sim.Motion) {
		limit := float64(y.limitAt(y.place(m.To))) / 100
		if limit == 0 {
			return
		}
		if got.inZones += m.Seconds; m.Speed() > limit+1e-9 {
			if got.over += m.Seconds; got.problem == "" {
				got.problem = fmt.Sprintf("t=%.2f s: %.4f m/s in a zone of %v at %.3f (%v)", y.world.Now(), m.Speed(), limit, m.To, rig.Base)
			}
		}
	}
	for range 600 {
		if d.oneIn(25) {
			y.change(b)
		}
		if d.oneIn(50) {
			if err := y.filter.RequestMode(pick(d, s.spec.Modes...).Name, y.world.Now()); err != nil {
				tb.Fatal(err)
			}
		}
		step(tb, y.world, y.robot, y.filter)
	}
	got.Tally, got.layers = y.robot.Tally, y.changes
	return got
}

func (c *changes) add(other changes) {
	c.Add(other.Tally)
	c.layers, c.switches, c.inZones, c.over = c.layers+other.layers, c.switches+other.switches, c.inZones+other.inZones, c.over+other.over
}

func (c changes) String() string {
	return fmt.Sprintf("%d steps, %d changed layers, %d switches of mode: %d contacts, %.1f s over the limit of %.0f s in speed zones; %.0f m, moving in %.0f%%, %v",
		c.Steps, c.layers, c.switches, c.Violations, c.over, c.inZones, c.Metres, percent(c.MovingSteps, c.Steps), c.Reasons)
}

func TestRammingWhileLayersAndModesChange(t *testing.T) {
	slow(t)
	var total, bare changes
	campaign(t, sized(1, 8), sized(9_000, 1_000_000), func(t *testing.T, first uint64, steps int) {
		number := first / series
		bounds := initBounds.with([]keys{disc(0.44), rectangle(0.6, 0.4), disc(0.44).with(keys{"drive": "omni"}), rectangle(0.5, 0.36).with(keys{"drive": "omni"})}[number%4])
		if number/4%2 == 1 {
			bounds = bounds.with(keys{"response_time": 0, "speed_noise": 0, "turn_noise": 0, "position_error": 0.005, "heading_error": 0.005})
		}
		s := solve(t, keys{"map": liveMap, "vehicle": bounds, "modes": keys{
			"loaded": rectangle(0.9, 0.6).with(keys{"max_speed": 0.3, "braking": 0.4, "turn_acceleration": 1.5, "slip": 0.1}),
			"quick":  disc(0.3).with(keys{"max_speed": 0.9, "acceleration": 2, "braking": 2}),
		}}, nil)
		var sum changes
		for seed, told := first, 0; sum.Steps < steps; seed++ {
			got := ramYard(t, s, seed, true)
			if problem := got.FirstContact + got.problem + string(got.FalseAlarm()); problem != "" && told < 3 {
				told++
				t.Errorf("%s\n%s", problem, again(t, seed))
			}
			if sum.add(got); seed < first+3 && *episode < 0 {
				bare.add(ramYard(t, s, seed, false))
			}
		}
		t.Log(sum)
		if *episode < 0 && (sum.switches == 0 || sum.inZones == 0 || percent(sum.MovingSteps, sum.Steps) < 50) {
			t.Error("the trial was too easy, or the robot hardly drove")
		}
		total.add(sum)
	})
	if t.Logf("with no shield: %v", bare); *episode < 0 && (bare.Violations == 0 || bare.over == 0) {
		t.Error("the trial was too easy")
	}
	t.Log("in all:", total)
}

const dockSpeed, dockLapse = 0.05, 0.5 // m/s, s

func dockingSite(tb testing.TB, body keys, way string, lidar bool) site {
	file := keys{"map": savedMap, "vehicle": initBounds.with(body), "modes": keys{
		"docking": keys{"contact": keys{"direction": way, "speed": dockSpeed, "lapse": dockLapse}},
	}}
	if lidar {
		file["hazards"] = initHazards
	}
	return solve(tb, file, room(3, 3).Map)
}

// dock drives at a wall in the docking mode's direction or rams at random, and asks for the mode in spells.
// It returns how often the robot touched as the mode allows.
func dock(tb testing.TB, s site, seed uint64) (touches int) {
	d, w, b, f := newDice(seed, "dock"), s.world(seed), &s.spec.Bounds, s.filter(tb)
	sign := map[vehicle.Way]float64{vehicle.Ahead: 1, vehicle.Back: -1}[s.spec.Modes[1].Contact.Way]
	asked, off := math.Inf(-1), math.Inf(-1) // s: the last request, and the last decision that said that the promise was off
	guard := guardFunc(func(in controller.Input) controller.Decision {
		decision := f.Decide(in)
		if f.Mode().PromiseOff {
			off = w.Now()
		}
		return decision
	})
	// A hostile base may hardly follow a creep at all, so the one that must arrive is plain.
	rig := sim.Rig{Base: plainBase(b), Planner: hold(controller.Velocity{V: sign * pick(d, dockSpeed, 0.25)}), Guard: guard}
	straight := seed%2 == 0
	if !straight {
		rig.Base, rig.Planner = hostileBase(b, seed), &sim.Rammer{}
	}
	if s.spec.Hazards != nil {
		rig.Sensor = flawedLidar()
	}
	r := w.AddRobotAt(rig, controller.Pose{X: 1.5 + sign*(1.1-b.OuterRadius()), Y: 1.5, Yaw: d.between(-0.1, 0.1)})
	if s.spec.Hazards != nil && !straight {
		w.AddStill(trace.Box, s.spec.Hazards.Classes[0], trace.Point{X: 1.5, Y: 0.5})
	}
	var docked controller.Pose // at the last touch that the mode allowed
	w.Allow = func(c sim.Contact) bool {
		// A wheel's last creep may outlast the mode by a stop, and a turn that moves no point faster than 1 mm/s is none.
		v, braking := c.Velocity, b.Latency+b.Period+2*b.ResponseTime+dockSpeed/b.Braking
		allowed := w.Now() <= off+braking && sign*v.V > 0 && c.Speed <= dockSpeed+1e-9+0.001 && math.Abs(v.VY) < 0.001
		if allowed {
			touches, docked = touches+1, r.Pose()
		}
		// That touch lasts until the robot has left, and a round one may turn as it does.
		leaving := touches > 0 && sign*v.V <= 0 && (b.Footprint == nil || v.W == 0) && math.Hypot(r.Pose().X-docked.X, r.Pose().Y-docked.Y) < 0.005
		return allowed || leaving
	}
	for asking := true; w.Now() < 25; {
		if w.Now() > 15 && straight {
			asking = false
		} else if !straight && d.oneIn(60) {
			asking = !asking
		}
		if asking {
			if asked = w.Now(); f.RequestMode("docking", asked) != nil {
				tb.Fatal("the mode is unknown")
			}
		}
		if step(tb, w, r, f); off > asked+dockLapse+b.Period {
			tb.Fatalf("the mode was asked for at %.2f s, and is still in force at %.2f s\n%s", asked, off, again(tb, seed))
		}
	}
	if r.Tally.Violations > 0 {
		tb.Errorf("%s\n%s", r.Tally.FirstContact, again(tb, seed))
	}
	if straight && touches == 0 {
		tb.Errorf("it stopped %.3f m short of the dock: %v\n%s", r.Clearance(1), r.Tally.Reasons, again(tb, seed))
	}
	return touches
}

func TestDockingTouchesOnlyAsItsModeSays(t *testing.T) {
	slow(t)
	for _, c := range []struct {
		name  string
		body  keys
		way   string
		lidar bool
	}{
		{"disc-back", disc(0.44), "back", true}, {"rectangle-ahead", rectangle(0.6, 0.4), "ahead", false},
		{"omni-ahead", disc(0.44).with(keys{"drive": "omni"}), "ahead", false}, {"rectangle-back", rectangle(0.6, 0.4), "back", true},
	}[:sized(1, 4)] {
		t.Run(c.name, func(t *testing.T) {
			s, docked, all := dockingSite(t, c.body, c.way, c.lidar), 0, seeds(sized(6, 200))
			for _, seed := range all {
				docked += min(dock(t, s, seed), 1)
			}
			t.Logf("it touched as the mode allows in %d of %d runs", docked, len(all))
		})
	}
}
