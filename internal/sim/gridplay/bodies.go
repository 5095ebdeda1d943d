package gridplay

import (
	"math"
	"slices"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/griddrive/binding"
)

// robot is a base that responds late, and as weakly as its ros section allows.
type robot struct {
	base     binding.Base
	delay    float64 // s from a command to the wheels' response
	pose     controller.Pose
	velocity controller.Velocity
	orders   []order // the first is in force once it is due
}

type order struct {
	due      float64 // s
	velocity controller.Velocity
}

func (r *robot) command(now float64, v controller.Velocity) {
	if !r.base.Omni {
		v.VY = 0
	}
	if !finite(v.V + v.VY + v.W) {
		v = controller.Velocity{}
	}
	if speed := math.Hypot(v.V, v.VY); speed > r.base.Drive.Speed {
		v.V, v.VY = v.V*r.base.Drive.Speed/speed, v.VY*r.base.Drive.Speed/speed
	}
	v.W = clamp(v.W, r.base.Turn.Speed)
	r.orders = append(r.orders, order{now + r.delay, v})
}

// commandTimeout is how long the base holds its last command, in seconds: as long
// as the latency allows, but past the next one's time.
func (r *robot) commandTimeout() float64 {
	return r.base.Period + max(r.base.Latency-r.delay, r.base.Period/2)
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func clamp(x, limit float64) float64 { return max(-limit, min(x, limit)) }

// advance moves the robot from now to now+dt, and returns the metres driven.
func (r *robot) advance(now, dt float64) float64 {
	now += dt / 2
	for len(r.orders) > 1 && r.orders[1].due <= now {
		r.orders = r.orders[1:]
	}
	var target controller.Velocity
	if len(r.orders) > 0 && r.orders[0].due <= now && now < r.orders[0].due+r.commandTimeout() {
		target = r.orders[0].velocity
	}
	v := &r.velocity
	if gap, reach := math.Hypot(target.V-v.V, target.VY-v.VY), r.base.Drive.Acceleration*dt; gap > reach {
		v.V, v.VY = v.V+(target.V-v.V)*reach/gap, v.VY+(target.VY-v.VY)*reach/gap
	} else {
		v.V, v.VY = target.V, target.VY
	}
	v.W += clamp(target.W-v.W, r.base.Turn.Acceleration*dt)
	sin, cos := math.Sincos(r.pose.Yaw + v.W*dt/2)
	r.pose.X += (v.V*cos - v.VY*sin) * dt
	r.pose.Y += (v.V*sin + v.VY*cos) * dt
	r.pose.Yaw = math.Remainder(r.pose.Yaw+v.W*dt, 2*math.Pi)
	return math.Hypot(v.V, v.VY) * dt
}

// adversary walks the agents from one cell's centre to the next without a pause,
// at the fastest pace that the timing assumption allows.
type adversary struct {
	saboteur
	agents []binding.Tie
	pace   float64 // s for one move

	move     *rules.Move // nil once it can no longer be called off
	from, to []binding.Point
	progress float64 // from 0 to 1
}

func newAdversary(mind saboteur, spec *binding.Spec, places []binding.Point) *adversary {
	// An agent is seen in a cell only once it is Tolerance deep in it, and the
	// period counts from then.
	pace := spec.EnvironmentPeriod() / (1 - binding.Tolerance)
	return &adversary{saboteur: mind, agents: spec.Agents, pace: pace, from: places, to: places, progress: 1}
}

// advance takes the true state, with the agents in the cells of places.
func (a *adversary) advance(state []int64, dt float64) {
	const brink = 0.48 // just before the agents leave their cells
	next := make([]int64, len(state))
	if a.progress >= 1 {
		a.from, a.progress = a.to, 0
		if a.move = a.choose(state); a.move != nil && a.game.Apply(a.move, state, next) {
			a.to = slices.Clone(a.from)
			for i, agent := range a.agents {
				a.to[i] = agent.Centre(next, a.from[i])
			}
		}
	}
	if a.progress += dt / a.pace; a.move != nil && a.progress >= brink {
		if !a.game.Apply(a.move, state, next) { // the robot has since got in the way
			a.from, a.to, a.progress = a.to, a.from, 1-a.progress
		}
		a.move = nil
	}
}

// place returns where an agent is. It hops a move of several cells, since on
// the way it would be in cells that the game does not let it enter.
func (a *adversary) place(agent int) binding.Point {
	from, to, share := a.from[agent], a.to[agent], min(a.progress, 1)
	if max(math.Abs(to[0]-from[0]), math.Abs(to[1]-from[1])) > 1 {
		share = math.Round(share)
	}
	return binding.Point{from[0] + (to[0]-from[0])*share, from[1] + (to[1]-from[1])*share}
}
