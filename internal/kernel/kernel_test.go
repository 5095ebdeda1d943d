package kernel_test

import (
	"math"
	"testing"

	"github.com/gridshield/gridshield/internal/kernel"
	"github.com/gridshield/gridshield/internal/kinematics"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/testing/shieldtest"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/synth"
)

const (
	disc      = "radius: 0.2"
	rectangle = "footprint: [[0.3, 0.2], [-0.3, 0.2], [-0.3, -0.2], [0.3, -0.2]]"
)

// oneSecond is a base that follows a command for a second, and then stands. So each figure below can be checked by hand.
type oneSecond struct{ drift vehicle.Speeds }

func (m oneSecond) Envelope(command vehicle.Speeds) kinematics.Envelope {
	command = command.Max(m.drift)
	return kinematics.Envelope{Travel: command, Length: command.SumOfAxes(), Seconds: 1, Peak: command.Ground()}
}

func (m oneSecond) Above(command vehicle.Speeds, slow float64, turning bool) kinematics.Envelope {
	if speed := command.Ground(); speed <= slow && (!turning || speed+0.2*command.Turn() <= slow) {
		return kinematics.Envelope{}
	}
	return m.Envelope(command)
}

// within sees so many radians to each side of straight ahead.
type within float64

func (w within) Sees(from, to float64) bool { return -float64(w) <= from && to <= float64(w) }

type world struct {
	kernel.State
	kernel.Scene
}

var tables = map[string]*consult.Table{} // by body

func solve(t *testing.T, body string) *consult.Table {
	g := shieldtest.Game(t, "vehicle: {"+body+`, max_speed: 0.5, max_reverse: 0.5, max_turn_rate: 0.6, acceleration: 1, braking: 0.3, turn_acceleration: 0.5,
  period: 0.05, latency: 0.1, position_error: 0, heading_error: 0.2, slip: 0}`)
	table, err := g.MustVehicle().Table(shieldtest.Solve(t, g, synth.Auto).DFA())
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func newWorld(t *testing.T, body string) *world {
	if tables[body] == nil {
		tables[body] = solve(t, body)
	}
	table := tables[body]
	b := *table.Layout.Bodies[0].Bounds
	w := &world{State: kernel.State{Bounds: &b, Hazards: &vehicle.Hazards{TouchSpeed: 0.3}, GuardsPeople: true, Motion: oneSecond{}, Limits: b.Limits()}}
	w.Judge, w.Mapped.Scene, w.Sensed.Scene, w.View = table.NewJudge(), table.NewScene(), table.NewScene(), within(4)
	return w
}

// A change sets up a world.
type change func(*world)

func wall(x, y float64) change {
	return func(w *world) { w.Mapped.Add(consult.Blocked{At: geom.Pt(x, y)}) }
}

func edge(x, y float64) change {
	return func(w *world) { w.Sensed.Add(consult.Blocked{At: geom.Pt(x, y), Kind: consult.Edge}) }
}

func zone(x, y, limit float64) change {
	return func(w *world) { w.Zones = append(w.Zones, site.Gate{At: geom.Pt(x, y), Radius: 0.01, Limit: limit}) }
}

// person walks at 1 m/s, and reaches 0.1 m from where they are.
func person(x, y float64, hidden bool) change {
	at := geom.Pt(x, y)
	return func(w *world) {
		w.People = append(w.People, kernel.Person{Threat: consult.Threat{Apex: at, Reach: geom.Error{Metres: 0.1}}, Nearest: at, Distance: at.Length() - 0.1, Speed: 1, Hidden: hidden})
	}
}

func docking(w *world) {
	w.Waiver = kernel.Waiver{Kind: kernel.Docking, Dock: &vehicle.Contact{Way: vehicle.Ahead, Speed: 0.05}}
}

func escaping(room float64, exits ...geom.Point) change {
	return func(w *world) { w.Waiver = kernel.Waiver{Kind: kernel.Escape, Exits: exits, Room: room} }
}

func move(v, w float64) vehicle.Velocity { return vehicle.Velocity{V: v, W: w} }

func TestPermit(t *testing.T) {
	type changes = []change
	fast, forwards, leftwards := move(0.5, 0), geom.Pt(1, 0), geom.Pt(0, 1)
	narrow := func(radians float64) change { return func(w *world) { w.View = within(radians) } }
	inViewOnly := func(w *world) { w.Hazards.InViewOnly = true }
	atRestFirst := func(w *world) { w.Hazards.TouchSpeed = 0 }
	overtaker := func(w *world) {
		person(-0.8, 0, true)(w)
		w.People[0].Overtaking, w.Hazards.AllowOvertaking = true, true
	}
	mayCreep := func(w *world) { w.Hazards.HiddenCreep = 0.1 }
	for name, c := range map[string]struct {
		body    string
		command vehicle.Velocity
		changes changes
		want    kernel.Promise
	}{
		"in the open":                {disc, fast, nil, kernel.None},
		"a stop, whatever is around": {disc, move(0, 0), changes{wall(0.1, 0), person(0, 0, false), func(w *world) { w.Overlaps = true }}, kernel.None},
		"a body in a wall":           {disc, move(0, 0.1), changes{func(w *world) { w.Overlaps = true }}, kernel.Clearance},
		"over the limit":             {disc, move(0.5001, 0), nil, kernel.Limits},
		"sideways":                   {disc, vehicle.Velocity{VY: 0.01}, nil, kernel.Limits},
		"not a number":               {disc, move(0.1, math.NaN()), nil, kernel.Limits},
		"further than the game goes": {disc, fast, changes{func(w *world) { w.Motion = oneSecond{vehicle.Speeds{vehicle.Ahead: 9}} }}, kernel.Limits},

		"short of a wall":             {disc, fast, changes{wall(0.76, 0)}, kernel.None},
		"into a wall":                 {disc, fast, changes{wall(0.69, 0)}, kernel.Map},
		"past a wall":                 {disc, fast, changes{wall(0.5, 0.27)}, kernel.None},
		"past it, unsure of a course": {disc, fast, changes{wall(0.5, 0.27), func(w *world) { w.Mapped.CourseError = 0.2 }}, kernel.Map},
		"a tail that swings":          {rectangle, move(0, 0.5), changes{wall(-0.22, -0.25)}, kernel.Map},
		"onto unseen floor":           {disc, fast, changes{edge(0.69, 0)}, kernel.Floor},
		"past it":                     {disc, fast, changes{edge(0.5, 0.27)}, kernel.None},
		"past it, after some drift":   {disc, fast, changes{edge(0.5, 0.27), func(w *world) { w.Sensed.CourseError = 0.2 }}, kernel.Floor},

		"a view of 16° a side":           {disc, fast, changes{narrow(0.28)}, kernel.None},
		"one of 14°":                     {disc, fast, changes{narrow(0.24)}, kernel.View},
		"backwards, out of view":         {disc, move(-0.02, 0), changes{narrow(2)}, kernel.View},
		"a turn on the spot, in no view": {disc, move(0, 0.5), changes{narrow(0)}, kernel.None},
		"people in view, 61° a side":     {disc, fast, changes{inViewOnly, narrow(1.07)}, kernel.None},
		"the same on an arc":             {disc, move(0.5, 0.1), changes{inViewOnly, narrow(1.07)}, kernel.View},
		"too narrow for people":          {disc, fast, changes{inViewOnly, narrow(1)}, kernel.View},
		"but not at the touch speed":     {disc, move(0.3, 0), changes{inViewOnly, narrow(1)}, kernel.None},

		"short of a zone":                {disc, fast, changes{zone(0.53, 0, 0.2)}, kernel.None},
		"too fast into it":               {disc, fast, changes{zone(0.49, 0, 0.2)}, kernel.SpeedZones},
		"slowly into it":                 {disc, move(0.2, 0), changes{zone(0.1, 0, 0.2)}, kernel.None},
		"a slower zone behind that":      {disc, move(0.2, 0), changes{zone(0.1, 0, 0.2), zone(0.15, 0, 0.1)}, kernel.SpeedZones},
		"one within the heading's error": {disc, fast, changes{zone(0.45, 0.09, 0.2)}, kernel.SpeedZones},
		"one beyond it":                  {disc, fast, changes{zone(0.45, 0.13, 0.2)}, kernel.None},
		"one that a left turn leads to":  {disc, move(0.5, 0.5), changes{zone(0.38, 0.3, 0.2)}, kernel.SpeedZones},
		"one that a right turn leads to": {disc, move(0.5, -0.5), changes{zone(0.38, -0.3, 0.2)}, kernel.SpeedZones},

		"somebody too far ahead":            {disc, fast, changes{person(1.88, 0, false)}, kernel.None},
		"somebody who can get there":        {disc, fast, changes{person(1.79, 0, false)}, kernel.People},
		"somebody from behind":              {disc, fast, changes{person(-1.29, 0, true)}, kernel.People},
		"the second of two":                 {disc, fast, changes{person(5, 0, false), person(0, 1.29, false)}, kernel.People},
		"somebody off to one side":          {disc, fast, changes{person(0.5, 1.36, false)}, kernel.None},
		"the same, unsure of a course":      {disc, fast, changes{person(0.5, 1.36, false), func(w *world) { w.PeopleCourseError = 0.2 }}, kernel.People},
		"at the touch speed":                {disc, move(0.3, 0), changes{person(0.6, 0, false)}, kernel.None},
		"with a turn on top":                {disc, move(0.3, 0.5), changes{person(0.6, 0, false)}, kernel.People},
		"at rest first":                     {disc, move(0.05, 0), changes{atRestFirst, person(1, 0, true)}, kernel.People},
		"a creep past a hiding place":       {disc, move(0.1, 0), changes{atRestFirst, mayCreep, person(1, 0, true)}, kernel.None},
		"faster than that creep":            {disc, move(0.11, 0), changes{atRestFirst, mayCreep, person(1, 0, true)}, kernel.People},
		"a creep past somebody who is seen": {disc, move(0.1, 0), changes{atRestFirst, mayCreep, person(1, 0, false)}, kernel.People},

		"somebody who overtakes":          {disc, fast, changes{overtaker, narrow(2)}, kernel.None},
		"one who may come from abeam":     {disc, fast, changes{overtaker, narrow(1.4)}, kernel.People},
		"one whom a sharp turn meets":     {disc, move(0.11, 0.6), changes{overtaker, narrow(2), atRestFirst}, kernel.People},
		"one whom it still rolls towards": {disc, fast, changes{overtaker, narrow(2), func(w *world) { w.Motion = oneSecond{vehicle.Speeds{vehicle.Back: 0.3}} }}, kernel.People},

		"docking, among people":    {disc, move(0.05, 0), changes{docking, atRestFirst, narrow(0), person(0.4, 0, false)}, kernel.None},
		"docking too fast":         {disc, move(0.051, 0), changes{docking}, kernel.WaiverTerms},
		"its rim too fast":         {disc, move(0.04, 0.1), changes{docking}, kernel.WaiverTerms},
		"docking the other way":    {disc, move(-0.01, 0), changes{docking}, kernel.WaiverTerms},
		"docking before it slowed": {disc, move(0.05, 0), changes{docking, func(w *world) { w.Pending[vehicle.Ahead] = 0.06 }}, kernel.WaiverTerms},
		"docking as it coasts":     {disc, move(0.05, 0), changes{docking, func(w *world) { w.Measured[vehicle.Ahead] = 0.2 }}, kernel.WaiverTerms},
		"a footprint that turns":   {rectangle, move(0.01, 0.01), changes{docking}, kernel.WaiverTerms},
		"docking in a slow zone":   {disc, move(0.05, 0), changes{docking, zone(0, 0, 0.02)}, kernel.SpeedZones},

		"escaping":                  {rectangle, move(0.1, 0), changes{escaping(0, forwards)}, kernel.None},
		"escaping too fast":         {disc, move(0.09, 0.1), changes{escaping(0, forwards)}, kernel.WaiverTerms},
		"deeper":                    {disc, move(-0.1, 0), changes{escaping(0, forwards)}, kernel.WaiverTerms},
		"deeper into a second zone": {disc, move(0.1, 0), changes{escaping(0, forwards, forwards.Scale(-1))}, kernel.WaiverTerms},
		"along the edge":            {disc, move(0.1, 0), changes{escaping(0, leftwards)}, kernel.WaiverTerms},
		"with no way out":           {disc, move(0.1, 0), changes{escaping(0, geom.Point{})}, kernel.WaiverTerms},
		"a corner that swings in":   {rectangle, move(0, 0.2), changes{escaping(0.03, leftwards)}, kernel.WaiverTerms},
		"one that has room to":      {rectangle, move(0, 0.05), changes{escaping(0.03, leftwards)}, kernel.None},
		"one that swings back out":  {rectangle, move(0, 0.05), changes{escaping(0, geom.Unit(math.Pi/2+0.2))}, kernel.None},
		"and further in":            {rectangle, move(0, -0.05), changes{escaping(0, geom.Unit(math.Pi/2+0.2))}, kernel.WaiverTerms},
		"escaping into a wall":      {disc, move(0.1, 0), changes{escaping(0, forwards), wall(0.25, 0)}, kernel.Map},
		"escaping at somebody":      {disc, move(0.1, 0), changes{escaping(0, forwards), atRestFirst, person(0.5, 0, false)}, kernel.People},
	} {
		w := newWorld(t, c.body)
		for _, change := range c.changes {
			change(w)
		}
		// No answer may depend on what was asked before.
		for _, before := range []vehicle.Velocity{c.command, move(-0.5, 0.6), move(0.01, 0)} {
			if got := kernel.Permit(&w.State, &w.Scene, c.command); got.Broken != c.want {
				t.Errorf("%s: it breaks promise %d, want %d", name, got.Broken, c.want)
				break
			}
			kernel.Permit(&w.State, &w.Scene, before)
		}
	}
}

func TestWhatAWaiverOverlooks(t *testing.T) {
	w := newWorld(t, rectangle)
	for name, c := range map[string]struct {
		waiver change
		place  consult.Blocked
		want   bool
	}{
		"the dock":                  {docking, consult.Blocked{At: geom.Pt(0.28, 0.1), Radius: 0.04}, true},
		"a keepout zone there":      {docking, consult.Blocked{At: geom.Pt(0.32, 0), Radius: 0.04, Kind: consult.Keepout}, false},
		"a wall beside the body":    {docking, consult.Blocked{At: geom.Pt(0.1, 0.22), Radius: 0.04}, false},
		"one ahead, to the left":    {docking, consult.Blocked{At: geom.Pt(0.4, 0.4), Radius: 0.04}, false},
		"one ahead, to the right":   {docking, consult.Blocked{At: geom.Pt(0.4, -0.4), Radius: 0.04}, false},
		"one behind, with an error": {docking, consult.Blocked{At: geom.Pt(-0.4, 0), Radius: 0.3}, false},
		"a pallet ahead":            {docking, consult.Blocked{At: geom.Pt(0.7, 0), Radius: 0.4, Kind: consult.Track}, true},
		"a pallet beside the body":  {docking, consult.Blocked{At: geom.Pt(0.2, 0.62), Radius: 0.4, Kind: consult.Track}, false},
		"the zone that it is in":    {escaping(0), consult.Blocked{Kind: consult.EnteredKeepout}, true},
		"another zone":              {escaping(0), consult.Blocked{Kind: consult.Keepout}, false},
		"a wall":                    {escaping(0), consult.Blocked{Kind: consult.Wall}, false},
	} {
		if c.waiver(w); w.Waiver.Overlooks(w.Bounds, c.place) != c.want {
			t.Errorf("%s: want %t", name, c.want)
		}
	}
}

func TestAChangeNeedsASafeStop(t *testing.T) {
	coasting := func(w *world) {
		w.Measured[vehicle.Ahead] = 0.4
		w.Motion = oneSecond{w.Measured}
	}
	for x, want := range map[float64]bool{0.66: true, 0.601: true, 0.599: false} {
		w := newWorld(t, disc)
		coasting(w)
		if wall(x, 0)(w); kernel.PermitStop(&w.State, &w.Scene).OK() != want {
			t.Errorf("a stop before a wall at %v m: want %t", x, want)
		}
	}
	short, long := kinematics.Envelope{}, oneSecond{}.Envelope(vehicle.Speeds{vehicle.Ahead: 0.5})
	for name, c := range map[string]struct {
		radius  float64 // m, of the body before
		stop    *kinematics.Envelope
		changes []change
		want    bool
	}{
		"a body that grows in the open": {0.1, &long, []change{coasting}, true},
		"into a wall":                   {0.1, &long, []change{wall(0, 0.15)}, false},
		"into unseen floor":             {0.1, &long, []change{edge(0, 0.15)}, false},
		"over the whole of a zone":      {0.1, &long, []change{func(w *world) { w.Overlaps = true }}, false},
		"as it coasts past a wall":      {0.1, &long, []change{coasting, wall(0.4, 0.15)}, false},
		"one that shrinks at a wall":    {0.3, &long, []change{coasting, wall(0.5, 0)}, true},
		"with weaker brakes":            {0.3, &short, []change{coasting, wall(0.5, 0)}, false},
		"over the new limits":           {0.3, &long, []change{func(w *world) { w.Pending[vehicle.Ahead] = 0.6 }}, false},
		"still faster than those":       {0.3, &long, []change{func(w *world) { w.Measured[vehicle.Ahead] = 0.6 }}, false},
	} {
		w := newWorld(t, disc)
		for _, change := range c.changes {
			change(w)
		}
		if kernel.PermitMode(&vehicle.Bounds{Radius: c.radius}, c.stop, &w.State, &w.Scene) != c.want {
			t.Errorf("%s: want %t", name, c.want)
		}
	}
}
