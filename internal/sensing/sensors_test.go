package sensing_test

import (
	"math"

	"github.com/gridshield/gridshield/internal/sensing"
)

// beam is a segment that the vehicle file promises was empty at one time. Nothing else limits where a thing can be.
type beam struct {
	from, along  vec
	metres, time float64
}

type reading struct {
	beams   []beam
	ready   float64 // s
	deliver func() bool
}

// sensor takes one reading in the frame that begins now.
type sensor interface {
	read(r *rig, name string) reading
}

// The ways in which drivers spell a beam with no echo.
var (
	infinite  = float32(math.Inf(1))
	spellings = map[string]float32{"+Inf": infinite, "NaN": float32(math.NaN()), "zero": 0, "negative": -1, "under range_min": 0.004, "over range_max": 65.535}
)

const degree = math.Pi / 180

type lidar struct {
	beams        int
	field        float64 // rad; negative for a clockwise sweep
	mount        pose
	start, sweep float64 // s into the frame, and from the first beam to the last
	reversed     bool    // its last beam is taken first
	lag, delay   float64 // s by which the stamp and the delivery are late
	least, reach float64 // m
	inMapFrame   bool

	failing  float64 // the share of beams that fail
	run      int     // the most that fail together
	spelling float32
	alter    func(ranges []float32)
}

// instant is a faultless lidar whose scan is new at the end of each frame.
func instant(beams int, frame float64) lidar {
	return lidar{beams: beams, field: 2 * math.Pi, start: frame, least: 0.02, reach: 20, spelling: infinite}
}

func (l lidar) read(r *rig, name string) reading {
	first, step := r.now+l.start, l.field/float64(l.beams)
	scan := &sensing.Scan{
		Source: name, Time: first + l.lag, Duration: l.sweep, Sensor: l.mount.geom(), Mounted: !l.inMapFrame,
		AngleMin: -l.field / 2, AngleIncrement: step, RangeMin: l.least, RangeMax: l.reach, Ranges: make([]float32, l.beams),
	}
	if l.inMapFrame {
		scan.Sensor = r.located(r.route.at(scan.Time).then(l.mount), -1)
	}
	beams, failed := make([]beam, l.beams), 0
	for i := range beams {
		time := first + l.sweep*float64(i)/float64(l.beams-1)
		if l.reversed {
			time = 2*first + l.sweep - time
		}
		from := r.route.at(time).then(l.mount)
		beams[i] = beam{from: from.at, along: unit(from.yaw + scan.AngleMin + float64(i)*step), time: time}
		if failed--; failed < 0 && l.run > 0 && r.dice.Float64() < 2*l.failing/float64(l.run+1) {
			failed = 1 + r.dice.IntN(l.run)
		}
		if scan.Ranges[i] = float32(r.cast(from.at, beams[i].along, time)); failed > 0 || float64(scan.Ranges[i]) > l.reach {
			scan.Ranges[i] = l.spelling
		}
	}
	if l.alter != nil {
		l.alter(scan.Ranges)
	}
	l.promise(r, scan, beams)
	return reading{beams, max(first+l.sweep+l.delay, scan.Time), func() bool { return r.AddScan(scan, r.now) == nil }}
}

// promise gives each beam its length. One with no echo has none, unless it is in a run of over 15°:
// then it is clear up to the sure range, or with none up to range_max if it reads +Inf.
func (l lidar) promise(r *rig, scan *sensing.Scan, beams []beam) {
	n := len(beams)
	echoes := func(i int) bool {
		if math.Abs(l.field) < 2*math.Pi-20*degree && (i < 0 || i >= n) {
			return true
		}
		metres := float64(scan.Ranges[(i+n)%n])
		return metres >= scan.RangeMin && metres <= scan.RangeMax
	}
	const wide = 14 * degree // a robot's turn widens a run a little
	most := int(wide/math.Abs(scan.AngleIncrement)) + 1
	for i := range beams {
		b, run := &beams[i], 0
		for k := i; run < most && !echoes(k); k++ {
			run++
		}
		for k := i - 1; run > 0 && run < most && !echoes(k); k-- {
			run++
		}
		switch {
		case run == 0:
			b.metres = float64(scan.Ranges[i])
		case run == most && r.sureRange > 0:
			b.metres = min(r.sureRange, l.reach)
		case run == most && scan.Ranges[i] == infinite:
			b.metres = l.reach
		}
		if run > 0 && r.mapped && r.positionError+r.headingError == 0 {
			b.metres = min(b.metres, r.castWalls(b.from, b.along)+2*pixel)
		}
		b.metres -= r.rangeError
	}
}

// camera sees things, a ceiling, and the floor up to its reach.
type camera struct {
	columns int
	field   float64 // rad
	mount   pose
	reach   float64 // m
	holes   float64 // the share of columns with no point under the ceiling
}

const cameraHeight = 0.3 // m

func (c camera) read(r *rig, name string) reading {
	time := r.now + r.frame
	from := r.route.at(time).then(c.mount)
	var beams []beam
	var points [][3]float32
	for i := range c.columns {
		angle := c.field * ((float64(i)+0.5)/float64(c.columns) - 0.5)
		add := func(metres, height float64) {
			p := c.mount.out(times(unit(angle), metres))
			points = append(points, [3]float32{float32(real(p)), float32(imag(p)), float32(height)})
		}
		add(2*c.reach, 2.6)
		add(math.NaN(), 0.5)
		if r.dice.Float64() < c.holes {
			continue
		}
		b := beam{from: from.at, along: unit(from.yaw + angle), time: time}
		hit := r.cast(b.from, b.along, time)
		for metres := 0.3; metres < min(hit, c.reach); metres += 0.3 {
			add(metres, 0)
			b.metres = metres
		}
		if hit < c.reach {
			add(hit+0.1, 1.2) // it leans back
			add(hit, cameraHeight)
			add(hit+0.05, 0.1)
			b.metres = hit
		}
		b.metres -= r.rangeError
		beams = append(beams, b)
	}
	return reading{beams, time, func() bool { return r.addCloud(name, time, c.mount, points) }}
}

func (r *rig) addCloud(name string, time float64, mount pose, points [][3]float32) bool {
	flat := r.StartCloud(&sensing.Cloud{Source: name, Time: time, Sensor: mount.geom(), Height: cameraHeight})
	for _, p := range points {
		flat.Add(p[0], p[1], p[2])
	}
	return r.EndCloud() == nil
}

// sonar gives the distance to the nearest thing in its cone.
type sonar struct {
	field float64 // rad
	mount pose
	reach float64 // m
}

func (s sonar) read(r *rig, name string) reading {
	time := r.now + r.frame
	from, nearest, beams := r.route.at(time).then(s.mount), math.Inf(1), make([]beam, 33)
	for i := range beams {
		beams[i] = beam{from: from.at, along: unit(from.yaw + s.field*(float64(i)/32-0.5)), time: time}
		nearest = min(nearest, r.cast(from.at, beams[i].along, time))
	}
	for i := range beams {
		beams[i].metres = min(nearest, s.reach) - r.rangeError
	}
	return reading{beams, time, func() bool {
		return r.AddRange(&sensing.Range{Source: name, Time: time, Sensor: s.mount.geom(), FieldOfView: s.field, RangeMin: 0.02, RangeMax: s.reach, Range: nearest}) == nil
	}}
}
