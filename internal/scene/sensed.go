package scene

import (
	"math"

	"github.com/gridshield/gridshield/internal/kernel"
	"github.com/gridshield/gridshield/internal/sensing"
	"github.com/gridshield/gridshield/internal/vehicle/consult"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// placeTracks blocks each tracked hazard within some metres where it stands.
func (b *Builder) placeTracks(horizon float64) {
	for _, t := range b.Picture.Tracks.List {
		place := consult.Blocked{At: b.pose.In(t.At), Kind: consult.Track}
		if place.Radius = consult.Tracked(b.bounds, b.spec.Hazards, t.Class, place.At); place.At.Length()-place.Radius <= horizon {
			b.add(&b.Mapped, place)
		}
	}
}

// placeEdges blocks the edges of the floor that was seen clear.
func (b *Builder) placeEdges() {
	edges, poseError := b.Picture.Edges()
	misplaced, courseError := consult.Split(b.bounds, poseError)
	b.Sensed.CourseError = courseError
	robot, horizon := b.Picture.Robot(), consult.Horizon(b.table.Layout.Bodies[b.mode], misplaced)
	for _, edge := range edges {
		if from := edge.Sub(robot.At); from.Dot(from) <= horizon*horizon {
			b.add(&b.Sensed, consult.Blocked{At: from.Unturned(robot.Facing()), Radius: misplaced.At(from.Length()), Kind: consult.Edge})
		}
	}
}

var sectorEdges = func() (edges [sensing.Sectors + 1]geom.Point) {
	for i := range edges {
		edges[i] = geom.Unit(2 * math.Pi * float64(i) / sensing.Sectors)
	}
	return edges
}()

// placePeople lists everybody who may move into the robot. Those that were seen come first.
func (b *Builder) placePeople() {
	p, h := b.Picture, b.spec.Hazards
	if b.PeopleCourseError = 0; len(p.Tracks.List) > 0 {
		b.PeopleCourseError = b.Mapped.CourseError
	}
	for _, t := range p.Tracks.List {
		if at, speed := b.pose.In(t.At), t.Class.MaxSpeed; speed > 0 {
			reach := consult.Tracked(b.bounds, h, t.Class, at) + speed*max(b.measured-p.Tracks.Time, 0)
			b.People = append(b.People, kernel.Person{Threat: consult.Threat{Apex: at, Reach: geom.Error{Metres: reach}}, Nearest: at, Distance: at.Length() - reach, Speed: speed})
		}
	}
	if h.ScanSpeed == 0 {
		return
	}
	robot := p.Robot()
	for _, ring := range p.Rings() {
		apex, reach := robot.In(ring.Centre), ring.Size.Plus(p.Drift(ring))
		reach.Metres += h.ScanSpeed*(b.measured-ring.Time) + reach.Radians*apex.Length()
		for i, square := range &ring.Squares {
			if math.IsInf(square, 1) {
				continue
			}
			metres := math.Sqrt(square)
			b.People = append(b.People, kernel.Person{
				Threat:  consult.Threat{Apex: apex, From: sectorEdges[i].Unturned(robot.Facing()), To: sectorEdges[i+1].Unturned(robot.Facing()), Metres: metres, Reach: reach},
				Nearest: robot.In(ring.Centre.Add(ring.Nearest[i])), Distance: metres - reach.At(metres) - apex.Length(),
				Speed: h.ScanSpeed, Hidden: ring.Hidden, Source: ring.Source, Overtaking: ring.Overtaking,
			})
		}
	}
	if p.Unwatched() {
		b.People = append(b.People, kernel.Person{Speed: h.ScanSpeed, Hidden: true})
	}
}
