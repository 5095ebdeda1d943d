// Package scanfit lays a lidar's echoes on a surface: an earlier scan, or the walls of a map.
//
// It is point-to-line ICP (Censi, 2008) with a robust weight. It finds only a fit
// near its start, and leaves the start alone in a direction that the surface does not fix, as along a corridor.
package scanfit

import (
	"math"

	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Surface returns a point of the surface near p, and the unit normal there. It reports false if there is none.
type Surface func(p geom.Point) (on, normal geom.Point, ok bool)

// Problem is echoes, and what they should lie on.
type Problem struct {
	Echoes    []geom.Point
	Surface   Surface
	Tolerance geom.Error // within which an echo is on the surface; its lever is the echo's distance from the origin
}

// Fits reports whether an echo lies on the surface when the echoes' frame is at a pose.
func (p *Problem) Fits(echo geom.Point, pose *geom.Pose) bool {
	at := pose.Out(echo)
	on, normal, ok := p.Surface(at)
	return ok && math.Abs(at.Sub(on).Dot(normal)) <= p.Tolerance.At(echo.Length())
}

// Share is the part of the echoes that fit at a pose.
func (p *Problem) Share(pose geom.Pose) float64 {
	fitting := 0
	for _, echo := range p.Echoes {
		if p.Fits(echo, &pose) {
			fitting++
		}
	}
	return float64(fitting) / float64(max(len(p.Echoes), 1))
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
		at := pose.Out(echo)
		on, normal, ok := p.Surface(at)
		off := on.Sub(at).Dot(normal)
		weight := 1 - off*off/(reach*reach) // Tukey's
		if !ok || !(weight > 0) {
			continue
		}
		row := [4]float64{normal.X, normal.Y, at.Sub(pose.At).Cross(normal), off}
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

// Thinned appends the echoes, in the order of their beams, that are some metres
// from the one kept before. Then a thing counts by its size, and not by how near it is.
func Thinned(kept, echoes []geom.Point, metres float64) []geom.Point {
	for _, echo := range echoes {
		if len(kept) == 0 || echo.Sub(kept[len(kept)-1]).Length() >= metres {
			kept = append(kept, echo)
		}
	}
	return kept
}
