package node

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing/fstest"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/games"
	"github.com/gridshield/gridshield/internal/file/shieldfile"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/vehicle/plane/solve"
	"github.com/gridshield/gridshield/synth"
)

// The test vehicle and its empty room, in metres.
const roomWidth, roomHeight, wallWidth, robotRadius = 8.0, 6.0, 0.1, 0.22

var (
	roomShield   = sync.OnceValues(func() (*controller.Shield, error) { return solveRoom(savedRoom) })
	hazardShield = sync.OnceValues(func() (*controller.Shield, error) {
		return solveRoom(savedRoom + "hazards: {classes: {person: {radius: 0.25, max_speed: 1.5}}, timeout: 0.3}")
	})
)

var shields = map[string]*controller.Shield{}

// shieldOf solves each file once.
func shieldOf(rest string) *controller.Shield {
	if shields[rest] == nil {
		shields[rest] = must(solveRoom(rest))
	}
	return shields[rest]
}

// solveRoom takes the rest of the vehicle file, which may begin with more keys of the vehicle block.
func solveRoom(rest string) (*controller.Shield, error) {
	const pixel = 0.05
	const width, height, wall = int(roomWidth / pixel), int(roomHeight / pixel), int(wallWidth / pixel)
	side, end := strings.Repeat("\x00", wall), strings.Repeat("\x00", wall*width)
	image := end + strings.Repeat(side+strings.Repeat("\xfe", width-2*wall)+side, height-2*wall) + end
	files := fstest.MapFS{
		"room.pgm": {Data: fmt.Appendf(nil, "P5 %d %d 255\n%s", width, height, image)},
		"room.yaml": {Data: fmt.Appendf(nil,
			"{image: room.pgm, resolution: %g, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.196}", pixel)},
		"robot.yaml": {Data: fmt.Appendf(nil, `name: robot
vehicle:
  drive: differential
  radius: %g
  max_speed: 0.5
  max_reverse: 0.25
  max_turn_rate: 1.5
  acceleration: 1
  braking: 1.25
  turn_acceleration: 3
  period: 0.05
  latency: 0.1
  position_error: 0.03
  heading_error: 0.03
  slip: 0.05
%s`, robotRadius, rest)},
	}
	g, err := game.Load(files.ReadFile, "robot.yaml")
	if err != nil {
		return nil, err
	}
	if g.MustVehicle().Spec.Rules != nil {
		r, err := synth.Solve(context.Background(), (*games.Game)(g), synth.Options{})
		if err != nil || r.Verdict != synth.Won {
			return nil, fmt.Errorf("the rules are not won: %+v, %w", r, err)
		}
		return (*controller.Shield)(shieldfile.New(g, r.DFA, r.Maximal)), nil
	}
	dfa, _, err := solve.Largest(context.Background(), g.MustVehicle().Game)
	if err != nil {
		return nil, err
	}
	return (*controller.Shield)(shieldfile.New(g, dfa, true)), nil
}

// RoomShield is for the examples.
func RoomShield() *controller.Shield { return must(roomShield()) }
