package sim

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gridshield/gridshield/controller"
)

const (
	lidarRangeMin = 0.05 // m
	echoesDrawn   = 90   // at most, of one scan
)

// scanner is one device at work. It casts each beam at its own instant, from
// where the robot then is, at people where they then are.
type scanner struct {
	Sensor
	robot *Robot
	rng   *rand.Rand
	posts []disc // in the sensor's frame

	sweep   reading
	next    int // the beam to cast
	failing int // beams left of a run of failures
	rested  bool
	failure Spelling
	ready   []reading

	near   []*disc
	hiders []*hider
}

// reading is one sweep, as it truly was.
type reading struct {
	start  float64         // s, of the first beam
	from   controller.Pose // of the robot, then
	ranges []float32
	echoes []vec // a few, for pictures
}

// addScanners starts a sensor's devices, each at a random phase of its clock.
func (w *World) addScanners(r *Robot, sensor Sensor) {
	if sensor.Beams > 0 {
		s := &scanner{Sensor: sensor, robot: r, rng: w.stream(streamSensor + uint64(len(w.scanners)))}
		s.RangeMin = cmp.Or(s.RangeMin, lidarRangeMin)
		if s.Rate > 0 {
			s.sweep.start = w.now + s.rng.Float64()/s.Rate
		} else {
			s.Sweep, s.Delay, s.StampLag = 0, 0, 0
		}
		if s.Device != PlanarLidar {
			s.Flaws = Flaws{Delay: s.Delay, StampLag: s.StampLag, RangeMin: s.RangeMin}
			s.Failing = sensor.Failing
		}
		for _, p := range s.Posts {
			s.posts = append(s.posts, disc{radius: p.Radius, at: vec{p.X, p.Y}.minus(position(s.Mount)).unturned(direction(s.Mount.Yaw))})
		}
		w.scanners = append(w.scanners, s)
	}
	for _, other := range sensor.Others {
		w.addScanners(r, other)
	}
}

// beamGap is the seconds from one beam to the next.
func (s *scanner) beamGap() float64 { return s.Sweep / float64(max(s.Beams-1, 1)) }

// run casts the beams that were due during a motion that has just ended.
func (s *scanner) run(m Motion) {
	for now := s.robot.world.now; s.Rate > 0 && s.sweep.start+float64(s.next)*s.beamGap() <= now; {
		due := s.Beams
		if s.Sweep > 0 {
			due = min(due, max(int((now-s.sweep.start)/s.beamGap())+1, s.next+1))
		}
		if s.cast(due, m); due == s.Beams {
			s.finish(s.sweep.start + 1/s.Rate)
		}
	}
}

func (s *scanner) finish(nextStart float64) {
	s.ready = append(s.ready, s.sweep)
	s.sweep, s.next = reading{start: nextStart}, 0
}

// cast casts the beams before end. It takes them in narrow fans, and looks for discs once a fan.
func (s *scanner) cast(end int, m Motion) {
	const fanAngle = 0.2 // rad
	w := s.robot.world
	first, step := s.angles()
	beamAt := func(i int) (ago float64, robot controller.Pose, from vec, angle float64) {
		ago = w.now - s.sweep.start - float64(i)*s.beamGap()
		robot = m.before(ago)
		return ago, robot, position(robot).plus(position(s.Mount).turned(direction(robot.Yaw))), robot.Yaw + s.Mount.Yaw + first + float64(i)*step
	}
	if s.next == 0 {
		_, s.sweep.from, _, _ = beamAt(0)
		s.sweep.ranges = make([]float32, s.Beams)
	}
	for s.next < end {
		last := min(s.next+int(fanAngle/math.Abs(step)), end-1)
		ago, _, from, angle := beamAt(s.next)
		_, _, lastFrom, lastAngle := beamAt(last)
		s.gather(from, angle, lastAngle, ago, from.distance(lastFrom))
		share := 1 / float64(max(last-s.next, 1))
		beam, turn, shift := direction(angle), direction((lastAngle-angle)*share), lastFrom.minus(from).times(share)
		for ; s.next <= last; s.next++ {
			s.sweep.ranges[s.next] = s.measure(from, beam, first+float64(s.next)*step, ago)
			beam, from, ago = beam.turned(turn), from.plus(shift), ago-s.beamGap()
		}
	}
}

// gather lists the discs that a fan of beams may meet. The fan began some seconds ago, and its apex moves by slide.
func (s *scanner) gather(from vec, angle, lastAngle, ago, slide float64) {
	w, middle, spread := s.robot.world, direction((angle+lastAngle)/2), math.Abs(lastAngle-angle)/2
	inFan := func(d *disc) bool {
		p, room := d.at.minus(from).unturned(middle), d.radius+slide+ago*(math.Abs(d.velocity.x)+math.Abs(d.velocity.y))
		return p.x > -room && math.Abs(p.y) < room+1.1*spread*(p.x+room)
	}
	s.near, s.hiders = s.near[:0], s.hiders[:0]
	for _, d := range w.discs {
		if d != s.robot.disc && inFan(d) {
			s.near = append(s.near, d)
		}
	}
	if w.ambush != nil {
		for _, h := range w.ambush.hiders {
			if h.stage == hidden && inFan(&h.disc) {
				s.hiders = append(s.hiders, h)
			}
		}
	}
}

// measure returns what one beam reports. Its bearing is from the sensor's heading.
func (s *scanner) measure(from, beam vec, bearing, ago float64) float32 {
	w := s.robot.world
	if s.Device == PlanarLidar && s.fails(bearing, w.now-ago) {
		return s.failure.metres()
	}
	hit := math.Inf(1)
	for i := range s.posts {
		hit = min(hit, s.posts[i].cast(vec{}, direction(bearing)))
	}
	for _, d := range s.near {
		hit = min(hit, d.cast(from.plus(d.velocity.times(ago)), beam))
	}
	hit = min(hit, w.floor.cast(from, beam, min(hit, s.Range)))
	sight := s.Range
	if s.Fading > 0 && s.rng.Float64() < s.Fading {
		sight = s.SureRange
	}
	for _, h := range s.hiders {
		if to := h.cast(from.plus(h.velocity.times(ago)), beam); to < hit && to <= sight && w.ambush.spotted(h) {
			hit = to
		}
	}
	if hit > sight {
		return s.NoEcho.metres()
	}
	if s.next%((s.Beams+echoesDrawn-1)/echoesDrawn) == 0 {
		s.sweep.echoes = append(s.sweep.echoes, from.plus(beam.times(hit)))
	}
	const rounding = 1 - 1e-4 // keeps the error within its bound as a float32 too
	switch metres := hit + s.robot.rangeError()*rounding; {
	case metres < s.RangeMin:
		return float32(math.Inf(-1))
	case metres > s.Range:
		return s.NoEcho.metres()
	default:
		return float32(metres)
	}
}

// fails reports whether the next beam fails, and then leaves its spelling in s.failure.
// A good beam follows each run, so that two runs never make a longer one.
func (s *scanner) fails(bearing, time float64) bool {
	if s.CoveredAt > 0 && time >= s.CoveredAt || s.Dead != nil && s.dead(bearing) {
		s.failing, s.rested, s.failure = 0, false, s.NoEcho
		return true
	}
	if s.next == 0 { // the last run of this sweep may end beside it
		s.failing, s.rested = 0, false
	}
	if s.failing == 0 && s.rested && s.Failing > 0 {
		longest := max(s.Run, 1)
		if mean := float64(1+longest) / 2; s.rng.Float64()*mean*(1-s.Failing) < s.Failing {
			s.failing, s.failure = 1+s.rng.IntN(longest), s.NoEcho
			if s.Failures != nil {
				s.failure = oneOf(s.rng, s.Failures...)
			}
		}
	}
	if s.rested = s.failing == 0; !s.rested {
		s.failing--
	}
	return !s.rested
}

// handOver adds the readings that are due to a sample of the pose.
func (s *scanner) handOver(in *controller.Input) {
	r := s.robot
	if s.Rate == 0 && r.nextSample%max(s.Every, 1) == 0 {
		s.sweep.start = r.world.now
		s.cast(s.Beams, Motion{From: r.pose, To: r.pose})
		s.finish(0)
	}
	for len(s.ready) > 0 && s.ready[0].start+s.Sweep+s.Delay <= r.world.now+instant {
		got := s.ready[0]
		s.ready = slices.Delete(s.ready, 0, 1)
		r.echoes = got.echoes
		if s.Device == PlanarLidar && in.Scan == nil && r.Sensor.Others == nil {
			in.Scan = new(s.asScan(got, in.Pose))
			continue
		}
		if in.Readings == nil {
			in.Readings = &controller.Readings{}
		}
		switch s.Device {
		case PlanarLidar:
			in.Readings.Scans = append(in.Readings.Scans, s.asScan(got, in.Pose))
		case DepthCamera:
			in.Readings.Clouds = append(in.Readings.Clouds, s.asCloud(got))
		case Sonar:
			in.Readings.Ranges = append(in.Readings.Ranges, s.asRange(got))
		}
	}
}

// asScan labels a sweep. In the map frame, its pose has the error of the one that the robot now believes.
func (s *scanner) asScan(got reading, believed controller.Pose) controller.Scan {
	scan := controller.Scan{
		Time: got.start + s.StampLag, Source: s.Name, Duration: s.Sweep, Sensor: s.Mount, Mounted: s.Mounted,
		RangeMin: s.RangeMin, RangeMax: s.Range, Ranges: got.ranges,
	}
	scan.AngleMin, scan.AngleIncrement = s.angles()
	if !s.Mounted {
		truth := s.robot.pose
		yaw := believed.Yaw + (got.from.Yaw - truth.Yaw)
		p := position(believed).plus(position(got.from).minus(position(truth))).plus(position(s.Mount).turned(direction(yaw)))
		scan.Sensor = controller.Pose{X: p.x, Y: p.y, Yaw: wrap(yaw + s.Mount.Yaw)}
	}
	return scan
}

// asRange is the nearest echo in a sonar's cone.
func (s *scanner) asRange(got reading) controller.Range {
	return controller.Range{
		Time: got.start + s.StampLag, Source: s.Name, Sensor: s.Mount, FieldOfView: s.Field,
		RangeMin: s.RangeMin, RangeMax: s.Range, Range: float64(slices.Min(got.ranges)),
	}
}

// asCloud is what a level depth camera sees of a flat floor with upright things on it.
func (s *scanner) asCloud(got reading) controller.Cloud {
	const height, tall, upAndDown = 0.3, 1.8, 29 * degree // m of the camera, m of every thing, and half the view
	cloud := controller.Cloud{Time: got.start + s.StampLag, Source: s.Name, Sensor: s.Mount, Height: height, Points: make([]controller.CloudPoint, 0, s.Beams*s.Rows)}
	first, step := s.angles()
	nothing, steepest := float32(math.NaN()), math.Tan(upAndDown)
	for i, hit := range got.ranges {
		along := direction(s.Mount.Yaw + first + float64(i)*step)
		for row := range s.Rows {
			slope, metres := steepest*(2*(float64(row)+0.5)/float64(s.Rows)-1), float64(hit)
			if slope < 0 {
				metres = min(metres, -height/slope)
			}
			point := controller.CloudPoint{X: nothing, Y: nothing, Z: nothing}
			if z := height + slope*metres; metres >= s.RangeMin && metres <= s.Range && z <= tall && s.rng.Float64() >= s.Failing {
				p := position(s.Mount).plus(along.times(metres))
				point = controller.CloudPoint{X: float32(p.x), Y: float32(p.y), Z: float32(z)}
			}
			cloud.Points = append(cloud.Points, point)
		}
	}
	return cloud
}

// cast returns how far a ray goes along a unit vector before it meets the disc, or +Inf.
func (d *disc) cast(from, along vec) float64 {
	centre := d.at.minus(from).unturned(along)
	inside := d.radius*d.radius - centre.y*centre.y
	if inside < 0 || centre.x+math.Sqrt(inside) < 0 {
		return math.Inf(1)
	}
	return max(centre.x-math.Sqrt(inside), 0)
}
