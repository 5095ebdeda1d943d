package batch

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/command/filterio"
	"github.com/gridshield/gridshield/internal/vehicle"
)

// inputColumns are robot, t, x, y, yaw, v, vy and w. Then come v, vy and w of each command.
const inputColumns = 8

// fleet answers for a vehicle, with the same robots for arrays as for lines.
type fleet struct {
	lines *filterio.Server
	spec  *vehicle.Spec
}

func newFleet(s *controller.Shield, spec *vehicle.Spec, options controller.FilterOptions) (*fleet, error) {
	lines, err := filterio.NewServer(s, options)
	return &fleet{lines, spec}, err
}

func (f *fleet) describe(d *description) { d.Period, d.Omni = f.spec.Bounds.Period, f.spec.Bounds.Omni }

func (f *fleet) answer(kind request, body []byte) ([]byte, error) {
	switch kind {
	case decide:
		return f.decide(body)
	case wouldPass:
		return f.wouldPass(body)
	case jsonLines:
		var answers bytes.Buffer
		err := f.lines.Serve("the request", bytes.NewReader(body), &answers)
		return answers.Bytes(), err
	}
	return nil, errors.New("this shield is a vehicle's, and has no moves to mask")
}

// decide replies with a row of float64 for each robot: v, vy, w, blocked_for, and the places
// of the verdict and the reason in a list of words. That list follows, with spaces between.
func (f *fleet) decide(body []byte) ([]byte, error) {
	t, robots, err := f.read(body, 1)
	if err != nil {
		return nil, err
	}
	decisions := make([]controller.Decision, t.rows)
	inParallel(t.rows, 16, func(from, to int) {
		for row := from; row < to; row++ {
			decisions[row] = robots[row].Decide(t.input(row))
		}
	})
	var words []string
	place := func(word string) float64 {
		if !slices.Contains(words, word) {
			words = append(words, word)
		}
		return float64(slices.Index(words, word))
	}
	reply := make([]byte, 0, 48*t.rows+256)
	for _, d := range decisions {
		for _, value := range [...]float64{d.Command.V, d.Command.VY, d.Command.W, d.BlockedFor, place(string(d.Verdict)), place(string(d.Reason))} {
			reply = binary.LittleEndian.AppendUint64(reply, math.Float64bits(value))
		}
	}
	return append(reply, strings.Join(words, " ")...), nil
}

func (f *fleet) wouldPass(body []byte) ([]byte, error) {
	if len(body) < 8 || binary.LittleEndian.Uint64(body) > uint64(len(body)) {
		return nil, errors.New("the request does not have as many commands as it says")
	}
	count := int(binary.LittleEndian.Uint64(body))
	t, robots, err := f.read(body[8:], count)
	if err != nil || count == 0 {
		return nil, err
	}
	reply := make([]byte, t.rows*count)
	inParallel(t.rows, 4, func(from, to int) {
		commands := make([]controller.Velocity, count)
		for row := from; row < to; row++ {
			for i := range commands {
				commands[i] = t.velocity(row, inputColumns+3*i)
			}
			for i, passes := range robots[row].WouldPass(t.input(row), commands) {
				if passes {
					reply[row*count+i] = 1
				}
			}
		}
	})
	return reply, nil
}

// read returns the rows, and the robot of each. No two have the same, so they can be answered at once.
func (f *fleet) read(body []byte, commands int) (table, []*filterio.Robot, error) {
	t, err := newTable(body, inputColumns+3*commands)
	if err != nil {
		return t, nil, err
	}
	var robots []*filterio.Robot
	var seen [filterio.MaxRobots]bool
	for row := range t.rows {
		number := t.float(row, 0)
		if number != math.Trunc(number) || number < 0 || number >= filterio.MaxRobots {
			return t, nil, fmt.Errorf("there is no robot %g: they are numbered from 0 to %d", number, filterio.MaxRobots-1)
		}
		if seen[int(number)] {
			return t, nil, fmt.Errorf("robot %g is given twice", number)
		}
		robot, err := f.lines.Robot(int(number))
		if err != nil {
			return t, nil, err
		}
		robots, seen[int(number)] = append(robots, robot), true
	}
	return t, robots, nil
}

func (t table) float(row, column int) float64 { return math.Float64frombits(t.bits(row, column)) }

func (t table) velocity(row, column int) controller.Velocity {
	return controller.Velocity{V: t.float(row, column), VY: t.float(row, column+1), W: t.float(row, column+2)}
}

// input has the row's first command.
func (t table) input(row int) controller.Input {
	return controller.Input{
		Time: t.float(row, 1), Pose: controller.Pose{X: t.float(row, 2), Y: t.float(row, 3), Yaw: t.float(row, 4)},
		Velocity: t.velocity(row, 5), Command: t.velocity(row, inputColumns),
	}
}
