package trials

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/sim"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

// The street runs along the x axis, between two rows of blocks with open floor behind them.
const (
	streetLength = 24.0
	streetSide   = 3.5 // m, the y of its lower side
	streetWidth  = 6.0
)

// street draws blocks with openings between them, from a pixel over a person's width up.
// Walls that no map shows are thick, since no such thing may be thinner than a person.
func street(d dice, person float64, mapped bool) plan {
	p := room(streetLength, 2*streetSide+streetWidth)
	p.OriginX, p.OriginY, p.OriginYaw = d.between(-9, 9), d.between(-9, 9), pick(d, 0, d.between(-3, 3))
	narrowest := pixel * math.Floor(2*person/pixel+1.2)
	for _, side := range []float64{-1, 1} {
		edge := streetSide + streetWidth/2 + side*streetWidth/2
		for x := 0.0; x < streetLength; {
			length, depth, rounding := pixel*float64(18+d.IntN(40)), pick(d, 0.9, 1.2, 2), pick(d, 0, person+0.1)
			if mapped {
				depth, rounding = pick(d, 0.05, 0.1, 0.3, depth, depth), 0
			}
			front := edge + side*pick(d, 0, 0, 0, 0.1, 0.3)
			p.fill(gridmap.Occupied, x, min(front, front+side*depth), x+length, max(front, front+side*depth), rounding)
			x += length + narrowest + pixel*pick(d, 0.0, 0, 0, 1, 2, 4, 8, 16)
		}
	}
	return p
}

// ambushSite is one vehicle file of the search, with the lidars that keep to it.
type ambushSite struct {
	site
	plan plan
	// sensor, if it has beams, is used in place of a drawn one.
	sensor sim.Sensor
}

// newAmbushSite goes through touch speeds, maps and bodies in turn, and draws the rest.
func newAmbushSite(tb testing.TB, number uint64) ambushSite {
	d, mapped := newDice(number, "file"), number/2%2 == 0
	body := []keys{
		disc(0.44), rectangle(0.6, 0.4), disc(0.21), rectangle(0.5, 0.36).with(keys{"drive": "omni"}),
		{"footprint": "[[0.75, 0.3], [-0.25, 0.3], [-0.25, -0.3], [0.75, -0.3]]"},
	}[number%5]
	bounds := initBounds.with(body).with(keys{"max_speed": pick(d, 0.5, 0.8, 1), "braking": pick(d, 1.0, 1, 2.5), "acceleration": pick(d, 1, 2)})
	if d.oneIn(2) { // small margins hide fewer faults
		bounds = bounds.with(keys{"response_time": 0, "speed_noise": 0, "turn_noise": 0, "latency": pick(d, 0.02, 0.1), "slip": pick(d, 0, 0.05)})
	}
	person := pick(d, 0.12, 0.17, 0.245, 0.245, 0.345)
	hazards := keys{
		"classes": people(person, pick(d, 0.5, 1, 1.5, 2)), "touch_speed": []float64{0.3, 0}[number%2],
		"position_error": pick(d, 0.01, 0.03), "timeout": 0.6, "stamp_error": pick(d, 0, 0, 0.1),
		"sure_range": pick(d, 0, 0, 2, 4), "in_view_only": number/4%2 == 1,
	}
	if d.oneIn(3) {
		hazards["masks"] = "[[[-0.1, -0.05], [-0.1, 0.05], [-0.02, 0.05], [-0.02, -0.05]]]"
	}
	if number%16 == 13 || number%16 == 15 { // as the first release wrote them
		hazards = keys{"classes": hazards["classes"], "position_error": hazards["position_error"], "timeout": 0.6}
	}
	file := keys{"vehicle": bounds, "hazards": hazards}
	if mapped {
		file["map"] = savedMap
	}
	p := street(d, person, mapped)
	return ambushSite{site: solve(tb, file, p.Map), plan: p}
}

// lidar draws a lidar that keeps to the file.
func (s ambushSite) lidar(d dice) sim.Sensor {
	if s.sensor.Beams > 0 {
		return s.sensor
	}
	h := s.spec.Hazards
	l := sim.Sensor{
		Beams: pick(d, 16, 32, 64, 120, 200, 200, 360, 360, 360, 720, 1080), Field: 2 * math.Pi, Range: pick(d, 3.5, 6, 12),
		Rate: pick(d, 5, 5, 7.7, 10), Mounted: !d.oneIn(4),
	}
	if h.InViewOnly && !d.oneIn(4) || d.oneIn(5) {
		l.Field = pick(d, math.Pi, 1.5*math.Pi)
	}
	if d.oneIn(2) {
		l.Mount = controller.Pose{X: d.between(0.01, 0.09), Y: d.between(-0.04, 0.04)}
	}
	if l.Field == 2*math.Pi {
		l.Mount.Yaw = pick(d, 0, d.between(-math.Pi, math.Pi))
	}
	l.Sweep, l.Delay = pick(d, 0, 0.99, 0.99)*l.Field/(2*math.Pi)/l.Rate, pick(d, 0, 0, 0.04)
	l.StampLag, l.Clockwise, l.RangeMin = min(h.StampError, l.Sweep+l.Delay), d.oneIn(2), pick(d, 0.02, 0.05, 0.1)
	addFailures(d, &l, h.SureRange)
	if h.Masks != nil && l.Mount.X > 0 {
		l.Posts = []sim.Post{{X: -0.06, Radius: 0.008}}
	}
	if h.SureRange == 0 && d.oneIn(25) {
		l.NoEcho, l.CoveredAt = pick(d, sim.NotANumber, sim.Zero), d.between(1, 5)
	}
	return l
}

// addFailures makes beams fail as far as the promise allows. A run of over 15°
// may be taken to mean that nothing is there, if it is spelt +Inf or the file has a sure range.
func addFailures(d dice, l *sim.Sensor, sureRange float64) {
	const degree = math.Pi / 180
	step, silent := l.Field/float64(l.Beams), []sim.Spelling{sim.NotANumber, sim.Zero, sim.ErrorCode}
	spellings := append([]sim.Spelling{sim.Infinite}, silent...)
	if l.Run = int(3 * degree / step); d.oneIn(2) {
		// Every beam has an echo, so no run that falls on somebody can join a wide one.
		l.Range, l.Run = 2*streetLength, min(int(14.9*degree/step)-1, pick(d, 2, 5, 100))
	} else if sureRange > 0 {
		l.NoEcho, l.SureRange, l.Fading = pick(d, sim.Infinite, sim.NotANumber, sim.Zero), sureRange, pick(d, 0, 0.5, 1)
		l.Range = max(l.Range, sureRange+0.1)
	}
	if sureRange == 0 && (l.Run < 1 || d.oneIn(4)) {
		spellings, l.Run = silent, max(l.Run, pick(d, 1, 3, int(25*degree/step)))
		if from := d.between(-math.Pi, math.Pi); d.oneIn(3) {
			l.NoEcho, l.Dead = sim.NotANumber, []sim.Sector{{From: from, To: from + d.between(0.08, 0.6)}}
		}
	}
	if l.Run > 0 && !d.oneIn(4) {
		l.Failing, l.Failures = pick(d, 0.05, 0.15, 0.3), pick(d, spellings, []sim.Spelling{pick(d, spellings...)})
	}
}

// score is what some episodes of the search came to.
type score struct {
	sim.Tally
	episodes, dashes int
	spare            float64 // s, the least of sim.Ambush.Spare
	fast             float64 // s for which the robot's centre was over the touch speed
}

func (s *score) add(other score) {
	if s.episodes == 0 || other.spare < s.spare {
		s.spare = other.spare
	}
	s.Add(other.Tally)
	s.episodes, s.dashes, s.fast = s.episodes+other.episodes, s.dashes+other.dashes, s.fast+other.fast
}

func (s score) String() string {
	return fmt.Sprintf("%d steps in %d episodes, %d dashes, %.2f s to spare, %d contacts, touched at up to %.3f m/s; %.0f m, moving in %.0f%%, over the touch speed in %.0f%%",
		s.Steps, s.episodes, s.dashes, s.spare, s.Violations, s.TouchSpeed, s.Metres, percent(s.MovingSteps, s.Steps), 100*s.fast/s.Seconds)
}

// skirt drives at a top speed along a heading. It leans to a side, 1 for the left, while the shield lets it keep
// a pace in m/s, and away while it does not. So the robot stays at the very edge of what is allowed.
func skirt(top, heading, side, pace float64) sim.Planner {
	return sim.PlannerFunc(func(r *sim.Robot) controller.Velocity {
		lean := 0.15 * side
		if r.Sent().V < pace {
			lean = -0.15 * side
		}
		return controller.Velocity{V: top, W: math.Remainder(heading+lean-r.Pose().Yaw, 2*math.Pi)}
	})
}

// run drives down the street among hiders, until the robot has been held for a while. A nil filter is no shield.
func (s ambushSite) run(tb testing.TB, seed uint64, f *controller.Filter) (score, sim.Sensor) {
	d, w, b := newDice(seed, "ambush"), s.world(seed), &s.spec.Bounds
	class, reach := s.spec.Hazards.Classes[0], b.OuterRadius()
	touch := s.spec.Hazards.TouchSpeed
	// The robot starts about as far from one side as somebody comes while it slows down.
	side, gap := pick(d, -1.0, 1), min(0.2+class.MaxSpeed*d.between(0.5-touch/0.6, 1.2-touch), streetWidth/2)
	x, y, way := d.between(8, streetLength-8), streetSide+streetWidth/2+side*(streetWidth/2-reach-gap), pick(d, -1.0, 1)
	start := s.plan.pose(x, y, (1-way)*math.Pi/2)
	rig := sim.Rig{Base: hostileBase(b, seed), Sensor: s.lidar(d)}
	if !d.oneIn(3) { // a base that does better than it must hides small faults
		rig.Base.Acceleration, rig.Base.Braking, rig.Base.Turning = 1, 1, 1
	}
	if !rig.Sensor.Mounted && !d.oneIn(4) { // as callers of the first release give it
		rig.Base.Odometer.Corrections = 0
	}
	switch d.IntN(8) {
	case 0:
		rig.Planner = &sim.Rammer{}
	case 1:
		rig.Planner = &route{b, line(0, s.plan.at(x, y), s.plan.at(x+7.5*way, y+side*(gap-0.1))), 0.8}
	default:
		rig.Planner = skirt(b.MaxSpeed, start.Yaw, side*way, d.between(touch+0.05, 0.95*b.MaxSpeed))
	}
	if f != nil {
		rig.Guard = f
	}
	r := w.AddRobotAt(rig, start)
	for range pick(d, 0, 0, 0, 1, 3) {
		thing := class
		thing.Radius *= pick(d, 1, 1, 1.6)
		w.AddStill(pick(d, trace.Box, trace.Person), thing, s.plan.at(x+way*d.between(reach+thing.Radius+0.16, 7), y+d.between(-1.5, 1.5)))
	}
	ambush, got := w.AddAmbush(class, 7), score{episodes: 1}
	w.Watch = func(_ *sim.Robot, m sim.Motion) {
		if m.Speed() > touch {
			got.fast += m.Seconds
		}
	}
	const longest, patience = 10, 1.5 // s
	for metres, since := 0.0, 0.0; w.Now() < longest && (w.Now() < since+patience || r.Moving() && w.Now() < since+2*patience) && r.Tally.Violations == 0; {
		if step(tb, w, r, f); r.Tally.Metres > metres+0.05 {
			metres, since = r.Tally.Metres, w.Now()
		}
	}
	got.Tally, got.dashes, got.spare = r.Tally, ambush.Dashes, ambush.Spare
	return got, rig.Sensor
}

func TestAmbush(t *testing.T) {
	slow(t)
	var total score
	groups := map[string]*score{}
	campaign(t, sized(4, 40), sized(16_000, 10_000_000), func(t *testing.T, first uint64, steps int) {
		s, told := newAmbushSite(t, first/series), 0
		f := s.filter(t)
		var sum score
		for seed := first; sum.Steps < steps; seed++ {
			f.Reset()
			got, lidar := s.run(t, seed, f)
			if problem := got.FirstContact + string(got.FalseAlarm()); problem != "" && told < 3 {
				told++
				t.Errorf("%s\nlidar %+v\n%s", problem, lidar, again(t, seed))
			}
			sum.add(got)
			// With few beams or a blind arc, somebody may always be near, and a robot that hurried would be wrong.
			sight := "poor"
			if lidar.Beams >= 200 && lidar.CoveredAt == 0 && (lidar.Field == 2*math.Pi && lidar.Dead == nil || s.spec.Hazards.InViewOnly) {
				sight = "good"
			}
			for _, name := range []string{
				fmt.Sprintf("%s sight, touch speed %v, map %t", sight, s.spec.Hazards.TouchSpeed, s.spec.Map != nil), fmt.Sprintf("beams %4d", lidar.Beams),
				fmt.Sprintf("view %.0f°", lidar.Field*180/math.Pi), fmt.Sprintf("failing %.2f", lidar.Failing), fmt.Sprintf("mounted %t", lidar.Mounted),
			} {
				if groups[name] == nil {
					groups[name] = &score{}
				}
				groups[name].add(got)
			}
		}
		t.Logf("%s\n%v\n%v", s.text, sum, sum.Reasons)
		total.add(sum)
	})
	var table strings.Builder
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		fmt.Fprintf(&table, "\n%s: %v", name, groups[name])
	}
	t.Logf("in all: %v%s", total, &table)
	// A shield that holds the robot still, or to the touch speed, would pass all the rest.
	// A plain run has one file in each group, whose sensor may rightly keep it slow, so there the two kinds of site count as one.
	hurried := map[string]score{}
	for name, got := range groups {
		if *episode >= 0 || !strings.HasPrefix(name, "good") {
			continue
		}
		if percent(got.MovingSteps, got.Steps) < 40 {
			t.Errorf("%s: the robot hardly drove: %v", name, got)
		}
		if !size.Full() {
			name, _, _ = strings.Cut(name, ", map")
		}
		sum := hurried[name]
		sum.add(*got)
		hurried[name] = sum
	}
	for name, got := range hurried {
		if got.fast < 0.1*got.Seconds {
			t.Errorf("%s: the robot hardly passed the touch speed: %v", name, got)
		}
	}
}

// The search must be able to win. Each of these shields is told one thing that is a little untrue.
func TestAmbushBeatsAWrongFile(t *testing.T) {
	slow(t)
	file := keys{
		"map":     savedMap,
		"vehicle": initBounds.with(disc(0.44)).with(keys{"max_speed": 1, "response_time": 0, "speed_noise": 0, "turn_noise": 0}),
		"hazards": keys{"classes": people(0.245, 1.5), "touch_speed": 0.3, "timeout": 0.6},
	}
	p := street(newDice(0, "file"), 0.12, true)
	told := ambushSite{site: solve(t, file, p.Map), plan: p}
	for name, change := range map[string]func(s *ambushSite){
		"faster people":  func(s *ambushSite) { s.spec.Hazards.Classes[0].MaxSpeed = 2.5 },
		"thinner people": func(s *ambushSite) { s.spec.Hazards.Classes[0].Radius = 0.12 },
		"a softer touch": func(s *ambushSite) { s.spec.Hazards.TouchSpeed = 0.15 },
	} {
		t.Run(name, func(t *testing.T) {
			truth, spec, hazards := told, *told.spec, *told.spec.Hazards
			truth.spec, spec.Hazards, hazards.Classes = &spec, &hazards, slices.Clone(hazards.Classes)
			change(&truth)
			var sum score
			for seed := *firstSeed; sum.episodes < 300 && (!sum.HitHazard || size.Full()); seed++ {
				got, _ := truth.run(t, seed, told.filter(t))
				sum.add(got)
			}
			if t.Log(sum); !sum.HitHazard {
				t.Error("nobody reached the robot")
			}
		})
	}
}
