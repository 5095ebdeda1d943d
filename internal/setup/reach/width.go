package reach

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/internal/file/gridmap"
	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/site"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/derive"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
	"github.com/gridshield/gridshield/internal/vehicle/model"
)

// Play is the room, in metres to either side, that a planner needs to keep to the middle of a door: a cell of Nav2's costmap.
const Play = 0.05

// Widths are what a robot needs of a door, in metres.
type Widths struct {
	Body    float64
	ByMap   float64 // for the shield to let it creep through, where only the localiser places the posts
	ByLidar float64 // the same where a lidar sees both; 0 if the shield heeds no lidar
	Astray  float64 // how far off the middle the localiser's error may lead a planner
}

// WidthsOf works the widths out from the same margins as the shield's scene has.
func WidthsOf(m *model.Model) Widths {
	b := &m.Spec.Bounds
	side, _ := m.Margin(0)
	w := Widths{Body: 2 * halfWidth(b), Astray: b.PositionError}
	if w.ByMap = w.Body + 2*side; m.Spec.Hazards != nil && m.Version() > 1 {
		side, alone := lidarMargin(m.Spec)
		if w.ByLidar = w.Body + 2*side; !alone {
			w.ByLidar = max(w.ByLidar, w.ByMap)
		}
	}
	return w
}

// Least is the width below which no door lets the robot through.
func (w Widths) Least() float64 {
	if w.ByLidar > 0 {
		return w.ByLidar
	}
	return w.ByMap
}

// of returns the width that lets the robot through a door, and that with which the planner's own course is enough.
// The shield and the planner share the localiser's pose, so its error comes between them only where a lidar corrects it.
func (w Widths) of(solid bool) (least, easy float64) {
	if solid && w.ByLidar > 0 {
		return w.ByLidar, w.ByLidar + 2*max(Play, w.Astray)
	}
	return w.ByMap, w.ByMap + 2*Play
}

// halfWidth is half of what a body needs of a door, in the narrowest way that it can drive.
func halfWidth(b *vehicle.Bounds) float64 {
	e := b.Extent()
	width := e[vehicle.Left] + e[vehicle.Right]
	if b.Omni {
		width = min(width, e[vehicle.Ahead]+e[vehicle.Back])
	}
	return width / 2
}

// lidarMargin returns the metres that the shield keeps beside a creeping robot from a wall that a lidar sees, and whether that
// takes the place of the map's margin. It finds both by showing the shield's own picture a short drive down a narrow room.
func lidarMargin(spec *vehicle.Spec) (metres float64, alone bool) {
	const (
		creep, period = 0.1, 0.1 // m/s, and s between two scans
		scans, beams  = 6, 360
		cell          = 0.05 // m
	)
	b := &spec.Bounds
	across := int(math.Ceil(b.OuterRadius()/cell)) + 4 // cells from the middle to a side wall
	along := 3 * across
	room := &gridmap.Map{Width: 2*along + 2, Height: 2*across + 2, Resolution: cell, OriginX: -float64(along+1) * cell, OriginY: -float64(across+1) * cell}
	room.Pixels = slices.Repeat([]gridmap.State{gridmap.Occupied}, room.Width*room.Height)
	for i := range 4 * along * across {
		room.Pixels[(1+i/(2*along))*room.Width+1+i%(2*along)] = gridmap.Free
	}
	end, wall := float64(along)*cell, float64(across)*cell

	p, ranges := sensing.New(spec), make([]float32, beams)
	p.SetWalls(site.NewWalls(room))
	for i := range scans {
		now := float64(i) * period
		pose := geom.NewPose(geom.Pt(creep*now, 0), 0)
		for beam := range ranges {
			to := geom.Unit(2 * math.Pi * (float64(beam) + 0.5) / beams)
			ranges[beam] = float32(min((math.Copysign(end, to.X)-pose.At.X)/to.X, wall/math.Abs(to.Y)))
		}
		p.Move(&sensing.Moment{Time: now, Pose: pose, Odometry: pose, HasOdometry: true, Velocity: vehicle.Velocity{V: creep}})
		scan := sensing.Scan{
			Time: now, Sensor: geom.NewPose(geom.Point{}, 0), Mounted: true,
			AngleMin: math.Pi / beams, AngleIncrement: 2 * math.Pi / beams, RangeMax: 2 * end, Ranges: ranges,
		}
		if p.AddScan(&scan, now) != nil {
			return 0, false
		}
		p.Update(now)
	}
	edges, poseError := p.Edges()
	misplaced, _ := consult.Split(b, poseError)
	robot := p.Robot()
	for _, edge := range edges {
		if at := robot.In(edge); math.Abs(at.X) <= b.OuterRadius() {
			metres = max(metres, wall-math.Abs(at.Y)+misplaced.At(b.OuterRadius()))
		}
	}
	return metres + derive.New(spec).Cell, p.Guards(geom.Pt(0, wall))
}
