package controller

import (
	"cmp"

	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// read puts the new readings into the picture, and reports whether they can be used.
func (f *Filter) read(in *Input) bool {
	var more Readings
	if in.Readings != nil {
		more = *in.Readings
	}
	p := f.scene.Picture
	if p == nil {
		return in.Scan == nil && (in.Tracks == nil || len(in.Tracks.Hazards) == 0) && len(more.Scans)+len(more.Clouds)+len(more.Ranges) == 0
	}
	usable := true
	if in.Tracks != nil {
		p.StartTracks(in.Tracks.Time)
		for _, h := range in.Tracks.Hazards {
			usable = p.AddTrack(geom.Pt(h.X, h.Y), h.Class) && usable
		}
	}
	take := func(source string, err error) {
		if err != nil {
			usable = false
			f.blameSensor(source, err.Error())
		}
	}
	if in.Scan != nil {
		take(in.Scan.Source, f.readScan(in.Scan, in.Time))
	}
	for i := range more.Scans {
		take(more.Scans[i].Source, f.readScan(&more.Scans[i], in.Time))
	}
	for _, c := range more.Clouds {
		flat := p.StartCloud(&sensing.Cloud{Source: c.Source, Time: c.Time, Sensor: c.Sensor.frame(), Height: c.Height})
		for _, point := range c.Points {
			flat.Add(point.X, point.Y, point.Z)
		}
		take(c.Source, p.EndCloud())
	}
	for _, r := range more.Ranges {
		take(r.Source, p.AddRange(&sensing.Range{
			Source: r.Source, Time: r.Time, Sensor: r.Sensor.frame(), FieldOfView: r.FieldOfView, RangeMin: r.RangeMin, RangeMax: r.RangeMax, Range: r.Range,
		}))
	}
	p.Update(in.Time)
	return usable
}

func (f *Filter) readScan(s *Scan, now float64) error {
	return f.scene.Picture.AddScan(&sensing.Scan{
		Source: s.Source, Time: s.Time, Duration: s.Duration, Sensor: s.Sensor.frame(), Mounted: s.Mounted,
		AngleMin: s.AngleMin, AngleIncrement: s.AngleIncrement, RangeMin: s.RangeMin, RangeMax: s.RangeMax, Ranges: s.Ranges,
	}, now)
}

// blameSensor makes Fault name a sensor, and say what is wrong with it.
func (f *Filter) blameSensor(source, what string) {
	f.faulty = cmp.Or(source, "unnamed") + ", and " + what
}

var faultReasons = [...]Reason{
	sensing.Healthy: ReasonSafe, sensing.Stale: ReasonStaleSensor, sensing.Away: ReasonSensorAway,
	sensing.Failed: ReasonSensorFailed, sensing.SeesThrough: ReasonSeesThrough, sensing.Frozen: ReasonSensorFailed,
}

// sensorFault returns why the sensors cannot be relied on, or ReasonSafe.
func (f *Filter) sensorFault(now float64) Reason {
	if f.scene.Picture == nil {
		return ReasonSafe
	}
	fault, source := f.scene.Picture.Health(now)
	if f.faulty = source; fault == sensing.Frozen {
		f.blameSensor(source, "it is frozen: it repeats old data under fresh stamps")
	}
	if fault == sensing.Failed || fault == sensing.SeesThrough || fault == sensing.Frozen {
		at := f.scene.Pose().At
		f.cause = Cause{X: at.X, Y: at.Y, What: "sensor", Source: source}
	}
	return faultReasons[fault]
}

// The values of the cells that Surroundings gives.
const (
	CellUnseen   = -1
	CellClear    = 0
	CellSomebody = 50 // it is not known that nobody is there
	CellEcho     = 100
)

var cellValues = [...]int8{sensing.Unseen: CellUnseen, sensing.Clear: CellClear, sensing.Somebody: CellSomebody, sensing.Echo: CellEcho}

// Surroundings draws what the sensors have shown around the robot, in the frame
// of Input.Pose, and reuses the memory of into. It reports false if they have shown nothing.
func (f *Filter) Surroundings(into *Grid) bool {
	if f.scene.Picture == nil {
		return false
	}
	half := f.scene.Picture.Extent()
	if half == 0 {
		return false
	}
	const side = 128
	robot, cell := f.scene.Picture.Robot(), 2*half/side
	corner := geom.NewPose(robot.At.Sub(geom.Pt(half, half)), 0)
	pose := f.scene.Pose()
	origin := pose.Then(robot.To(corner))
	*into = Grid{Width: side, Height: side, Resolution: cell, Origin: Pose{origin.At.X, origin.At.Y, origin.Yaw}, Cells: into.Cells[:0]}
	for y := range side {
		for x := range side {
			into.Cells = append(into.Cells, cellValues[f.scene.Picture.At(corner.At.Add(geom.Pt(float64(x)+0.5, float64(y)+0.5).Scale(cell)), cell/2)])
		}
	}
	return true
}
