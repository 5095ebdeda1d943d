// Package scanfit lays a lidar's echoes on a surface: an earlier scan, or the walls of a map.
//
// It is point-to-line ICP (Censi, 2008) with a robust weight. It finds only a fit
// near its start, and leaves the start alone in a direction that the surface does not fix, as along a corridor.
package scanfit

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Surface returns the piece of surface that an echo should lie on, or reports false if there is none near it.
type Surface func(Echo) (on Echo, ok bool)

// Walls are what a map's surface is made of.
type Walls interface {
	// Face returns the point of a wall within some metres of p that faces along a unit normal.
	Face(p, normal geom.Point, metres float64) (face geom.Point, found bool)
}

// WallReach is how many metres from an echo its wall is looked for.
const WallReach = 0.5

// OnWalls returns the surface of a map's walls, which each echo meets along its own normal.
func OnWalls(walls Walls) Surface {
	return func(e Echo) (Echo, bool) {
		face, found := walls.Face(e.At, e.Normal, WallReach)
		return Echo{face, e.Normal}, found
	}
}

// Problem is echoes, and what they should lie on.
type Problem struct {
	Echoes    []Echo
	Surface   Surface
	Tolerance geom.Error // within which an echo is on the surface; its lever is the echo's distance from the origin
}

// Fits reports whether there is a surface for an echo when the echoes' frame is at a pose, and whether it lies on that.
func (p *Problem) Fits(echo Echo, pose *geom.Pose) (fits, known bool) {
	moved := echo.Moved(pose)
	on, known := p.Surface(moved)
	return known && math.Abs(moved.At.Sub(on.At).Dot(on.Normal)) <= p.Tolerance.At(echo.At.Length()), known
}

// Share is the part of the echoes that fit at a pose.
func (p *Problem) Share(pose geom.Pose) float64 {
	fitting := 0
	for _, echo := range p.Echoes {
		if fits, _ := p.Fits(echo, &pose); fits {
			fitting++
		}
	}
	return float64(fitting) / float64(max(len(p.Echoes), 1))
}

// Loosest returns the direction, in the echoes' frame, that their surfaces face the least.
func (p *Problem) Loosest() geom.Point {
	var doubled geom.Point // the sum of the normals, each at twice its angle
	for _, e := range p.Echoes {
		doubled = doubled.Add(e.Normal.Turned(e.Normal))
	}
	return geom.Unit(math.Atan2(doubled.Y, doubled.X)/2 + math.Pi/2)
}

// Fit is the pose at which the echoes lie best.
type Fit struct {
	Pose  geom.Pose
	Share float64
	// Hold is about how many echoes fix the position in its weakest direction. It is near 0 in a bare corridor.
	Hold float64
}

// Refine improves a pose. At first it heeds echoes up to reach metres off the surface, and then ever nearer ones.
func (p *Problem) Refine(pose geom.Pose, reach float64) Fit {
	const (
		rounds  = 12
		narrows = 0.75
		damping = 1.0 // echoes that hold the pose where it is
	)
	var sums equations
	for range rounds {
		sums = p.linearise(&pose, reach)
		step := sums.solve(damping)
		pose, reach = geom.NewPose(pose.At.Add(geom.Pt(step[0], step[1])), pose.Yaw+step[2]), max(reach*narrows, 2*p.Tolerance.Metres)
	}
	return Fit{pose, p.Share(pose), sums.weakest()}
}

// equations are the normal equations for a step in x, y and yaw, with the right side in the last column.
type equations [3][4]float64

func (p *Problem) linearise(pose *geom.Pose, reach float64) (sums equations) {
	for _, echo := range p.Echoes {
		moved := echo.Moved(pose)
		on, ok := p.Surface(moved)
		off := on.At.Sub(moved.At).Dot(on.Normal)
		weight := 1 - off*off/(reach*reach) // Tukey's
		if !ok || !(weight > 0) {
			continue
		}
		row := [4]float64{on.Normal.X, on.Normal.Y, moved.At.Sub(pose.At).Cross(on.Normal), off}
		for i := range sums {
			for j, value := range row {
				sums[i][j] += weight * weight * row[i] * value
			}
		}
	}
	return sums
}

// solve is Gauss-Jordan elimination, which needs no pivoting since damping makes the matrix positive definite.
func (e *equations) solve(damping float64) [3]float64 {
	m := *e
	for i := range m {
		m[i][i] += damping
	}
	for i := range m {
		for k := range m {
			if k == i {
				continue
			}
			factor := m[k][i] / m[i][i]
			for j := range m[k] {
				m[k][j] -= factor * m[i][j]
			}
		}
	}
	return [3]float64{m[0][3] / m[0][0], m[1][3] / m[1][1], m[2][3] / m[2][2]}
}

// weakest is the lesser eigenvalue of the position's block, once the yaw is free to follow.
func (e *equations) weakest() float64 {
	if e[2][2] == 0 {
		return 0
	}
	free := func(i, j int) float64 { return e[i][j] - e[i][2]*e[2][j]/e[2][2] }
	return (free(0, 0)+free(1, 1))/2 - math.Hypot((free(0, 0)-free(1, 1))/2, free(0, 1))
}
