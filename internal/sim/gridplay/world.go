// Package gridplay plays a grid game against an adversary, with and without its
// shield: in continuous space if the game has a ros section, and otherwise move
// by move. A violation is judged from the true positions and the game's safe
// condition alone, never from what the driver believes or from the winning set.
package gridplay

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game/rules"
	"github.com/gridshield/gridshield/internal/griddrive/binding"
	"github.com/gridshield/gridshield/internal/sim/trace"
)

const (
	physicsStep = 0.005 // s, at most, between two checks of the state
	bodyRadius  = 0.35  // cells; only for pictures, as the game is about centres
)

// Each source of chance has its own stream, so that one does not shift another.
const (
	streamStart = iota
	streamAdversary
	streamPlanner
)

// world is a robot, an adversary, and a reckless planner that sets the goals.
type world struct {
	game    *rules.Game
	spec    *binding.Spec
	winning *automata.DFA // only to pick goals
	rng     *rand.Rand

	robot     robot
	adversary *adversary
	paused    bool // the adversary waits

	goal      binding.Point
	goalOpen  bool    // reaching it would count
	goalUntil float64 // s: then the planner sets another; never, once a user has set one
	goalsSet  int

	state   []int64 // the cells that the bodies are in
	unsafe  bool
	summary trace.Summary
}

func newWorld(ctx context.Context, s *shieldfile.Shield, seed uint64) (*world, error) {
	if !s.Game().HasROS() {
		return nil, fmt.Errorf("the game %s has no ros section, which gives its variables a place on the floor", s.Game().Name())
	}
	g, spec := s.Game().MustMoves().Game, s.Game().MustMoves().ROS
	start, err := startState(ctx, s, rand.New(rand.NewPCG(seed, streamStart)))
	if err != nil {
		return nil, err
	}
	if max(float64(slices.Max(start)), -float64(slices.Min(start))) >= binding.MaxCoordinate {
		return nil, fmt.Errorf("the game starts at %s, more than 2^40 cells from the origin, where a pose cannot tell cells apart", g.Format(start))
	}
	w := &world{game: g, spec: spec, winning: s.DFA(), rng: rand.New(rand.NewPCG(seed, streamPlanner)), state: start}
	w.robot = robot{base: spec.Base, delay: spec.Base.Latency}
	w.robot.pose.X, w.robot.pose.Y = spec.ToMetres(spec.Robot.Centre(start, binding.Point{0.5, 0.5}))
	places := make([]binding.Point, len(spec.Agents))
	for i, agent := range spec.Agents {
		places[i] = agent.Centre(start, binding.Point{0.5, 0.5})
	}
	w.adversary = newAdversary(saboteur{game: g, turn: rules.Environment, rng: rand.New(rand.NewPCG(seed, streamAdversary))}, spec, places)
	w.setGoal()
	return w, nil
}

func (w *world) robotPlace() binding.Point { return w.spec.ToCells(w.robot.pose.X, w.robot.pose.Y) }

func (w *world) inMetres(p binding.Point) (pose controller.Pose) {
	pose.X, pose.Y = w.spec.ToMetres(p)
	return pose
}

func (w *world) agentPoses() []controller.Pose {
	poses := make([]controller.Pose, len(w.spec.Agents))
	for i := range poses {
		poses[i] = w.inMetres(w.adversary.place(i))
	}
	return poses
}

// setGoal picks a cell that the robot's moves can reach. It takes turns: one
// that is winning for now, as a learned set may be small; one that is merely
// safe; and the nearest place where the robot should not be.
func (w *world) setGoal() {
	var choices []visit
	switch w.goalsSet++; w.goalsSet % 3 {
	case 1:
		choices = w.nearby(func(state []int64) bool { return w.game.Contains(w.winning, w.game.After(rules.Robot), state) })
	case 0:
		way := towardsHarm(w.game, rules.Robot, w.state)
		choices = way[max(len(way)-1, 0):]
	}
	if len(choices) == 0 {
		choices = w.nearby(w.game.Safe)
	}
	goal := visit{state: w.state}
	if len(choices) > 0 {
		goal = choices[w.rng.IntN(len(choices))]
	}
	w.goal, w.goalOpen = w.spec.Robot.Centre(goal.state, w.robotPlace()), len(choices) > 0
	w.goalUntil = w.summary.Seconds + 3*w.spec.EnvironmentPeriod() + float64(goal.depth)*w.spec.MoveTime
}

func (w *world) nearby(wanted func([]int64) bool) []visit {
	const stepsOnMap, stepsOnPlane = 30, 4
	steps := stepsOnPlane
	if w.game.Grid() != nil {
		steps = stepsOnMap
	}
	visits, _ := explore(w.game, rules.Robot, w.state, nil)
	return slices.DeleteFunc(visits[1:], func(v visit) bool { return v.depth > steps || !wanted(v.state) })
}

// takeGoal replaces the planner, for good, with a user's goal.
func (w *world) takeGoal(goal binding.Point) {
	w.goal, w.goalOpen, w.goalUntil = goal, true, math.Inf(1)
}

func (w *world) planning() bool { return finite(w.goalUntil) }

func (w *world) checkGoal() {
	reached := w.goalOpen && w.spec.Robot.Outside(w.goal, w.state, w.state) <= 0
	if reached {
		w.summary.Goals++
		w.goalOpen = false
	}
	if w.planning() && (reached || w.summary.Seconds > w.goalUntil) {
		w.setGoal()
	}
}

// step runs one period. The frame that it is given has what was decided; it
// returns it with what happened.
func (w *world) step(frame trace.Frame) trace.Frame {
	period := w.spec.Base.Period
	parts := math.Ceil(period / physicsStep)
	for i := range int(parts) {
		w.advance(w.summary.Seconds+float64(i)*period/parts, period/parts)
		frame.Contact = frame.Contact || w.unsafe
	}
	w.summary.Steps++
	w.summary.Seconds = float64(w.summary.Steps) * period
	if frame.Intervened() {
		w.summary.Interventions++
	}
	goal := w.inMetres(w.goal)
	frame.Time, frame.Pose, frame.Goal = w.summary.Seconds, trace.Pose(w.robot.pose), &trace.Point{X: goal.X, Y: goal.Y}
	for _, agent := range w.agentPoses() {
		frame.Others = append(frame.Others, trace.Other{Kind: trace.Adversary, X: agent.X, Y: agent.Y, Radius: bodyRadius * w.spec.CellSize})
	}
	w.checkGoal()
	return frame
}

func (w *world) advance(now, dt float64) {
	w.summary.Metres += w.robot.advance(now, dt)
	w.spec.Robot.Place(w.state, w.robotPlace())
	if !w.paused {
		w.adversary.advance(w.state, dt)
	}
	for i, agent := range w.spec.Agents {
		agent.Place(w.state, w.adversary.place(i))
	}
	unsafe := !w.game.Safe(w.state)
	if unsafe && !w.unsafe {
		w.summary.Violations++
	}
	w.unsafe = unsafe
}

// Scene describes a shield's floor and robot, for pictures.
func Scene(s *shieldfile.Shield) trace.Scene {
	g := s.Game()
	scene := trace.Scene{Name: g.Name(), Map: g.Map(), Keepout: g.Keepout()}
	if g.HasROS() {
		spec := g.MustMoves().ROS
		scene.Body.Radius = bodyRadius * spec.CellSize
		scene.Limits = trace.Command{V: spec.Base.Drive.Speed, W: spec.Base.Turn.Speed}
		if spec.Base.Omni {
			scene.Limits.VY = spec.Base.Drive.Speed
		}
	}
	return scene
}
