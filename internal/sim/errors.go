package sim

import "math"

// deviation is the slip and the error of the pose, each as a share of its bound.
type deviation struct {
	offset   vec // in the map frame, of length at most 1
	heading  float64
	slip     float64
	turnSlip float64
}

func (d deviation) opposite() deviation {
	return deviation{d.offset.times(-1), -d.heading, -d.slip, -d.turnSlip}
}

func (r *Robot) randomDeviation() deviation {
	return deviation{direction(anyAngle(r.rng)), anySign(r.rng), anySign(r.rng), anySign(r.rng)}
}

// nextDeviation is called at each sample.
func (r *Robot) nextDeviation() deviation {
	switch r.Base.Errors {
	case Drifting:
		phase := r.world.now/3 + r.bias.offset.angle()
		return deviation{direction(phase).times(math.Sin(0.7 * phase)), math.Sin(1.3 * phase), math.Sin(2 * phase), math.Cos(phase)}
	case Random:
		return r.randomDeviation()
	case Constant:
		return r.bias
	case Flipping:
		r.bias = r.bias.opposite()
		return r.bias
	case Adversarial:
		return r.worstDeviation()
	case Sluggish:
		d := r.worstDeviation()
		if math.Abs(r.target.V) >= math.Abs(r.wheels.V) {
			d.slip, d.turnSlip = -1, -1
		}
		return d
	case Treacherous:
		if r.rng.IntN(8) == 0 {
			r.bias = r.bias.opposite()
		}
		if r.bias.slip < 0 {
			return r.worstDeviation().opposite()
		}
		return r.worstDeviation()
	default:
		return deviation{}
	}
}

// worstDeviation makes the robot seem further from the nearest danger, headed
// more away from it and slower than it is.
func (r *Robot) worstDeviation() deviation {
	away := r.awayFromDanger()
	course := vec{r.wheels.V, r.wheels.VY}
	if course == (vec{}) {
		course.x = 1
	}
	course = course.turned(direction(r.pose.Yaw))
	side := math.Copysign(1, course.cross(away))
	return deviation{offset: away, heading: side, slip: 1, turnSlip: math.Copysign(1, -side*r.wheels.W)}
}

func (r *Robot) awayFromDanger() vec {
	floor, here := r.world.floor, position(r.pose)
	if d, ok := r.nearestDisc(); ok && here.distance(d.at)-d.radius < floor.room(here) {
		return here.minus(d.at).unit()
	}
	return uphill(floor.room, here)
}
