package batch

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/game/rules"
)

// masker answers for a YAML game.
type masker struct {
	controller   *controller.Controller
	declared     []rules.Var
	width        int // of a controller.State, which may have one more variable
	moves, goals int
}

func newMasker(s *controller.Shield, g *rules.Game) (*masker, error) {
	c, err := controller.NewController(s)
	if err != nil {
		return nil, err
	}
	return &masker{c, g.DeclaredVars(), len(g.Vars()), len(c.Moves()), len(c.Goals())}, nil
}

func (m *masker) describe(d *description) {
	d.Variables, d.Moves, d.Goals = m.controller.Variables()[:len(m.declared)], m.controller.Moves(), m.controller.Goals()
}

func (m *masker) answer(kind request, body []byte) ([]byte, error) {
	if kind != maskStates && kind != takeTurns {
		return nil, errors.New("this shield is for a game of moves, and filters no velocities")
	}
	first := 0 // the column of the first variable
	if kind == takeTurns {
		first = 1
	}
	t, err := newTable(body, first+len(m.declared))
	if err == nil {
		err = m.check(t, first)
	}
	if err != nil {
		return nil, err
	}
	reply := make([]byte, t.rows*(8*first+m.moves))
	goals, masks := reply[:t.rows*8*first], reply[t.rows*8*first:]
	inParallel(t.rows, 1024, func(from, to int) {
		state, allowed := make(controller.State, m.width), make([]controller.Move, 0, m.moves)
		for row := from; row < to; row++ {
			for i := range m.declared {
				state[i] = int64(t.bits(row, first+i))
			}
			if kind == takeTurns {
				play := m.controller.NewPlay(controller.Goal(t.bits(row, 0)), -1)
				play.Turn(state)
				allowed = play.Allowed(allowed[:0])
				binary.LittleEndian.PutUint64(goals[8*row:], uint64(play.Goal()))
			} else {
				allowed = m.controller.Allowed(allowed[:0], state)
			}
			for _, move := range allowed {
				masks[row*m.moves+int(move)] = 1
			}
		}
	})
	return reply, nil
}

func (m *masker) check(t table, first int) error {
	if t.rows > maxBody/max(m.moves, 1) {
		return fmt.Errorf("the masks of %d states would take more than %d MiB; ask for fewer at once", t.rows, maxBody>>20)
	}
	for row := range t.rows {
		if goal := int64(t.bits(row, 0)); first > 0 && (goal < int64(controller.NoGoal) || goal >= int64(max(m.goals, 1))) {
			return fmt.Errorf("there is no goal %d", goal)
		}
		for i := range m.declared {
			if v, value := &m.declared[i], int64(t.bits(row, first+i)); !v.Has(value) {
				if v.HasLo && value < v.Lo {
					return fmt.Errorf("a state %w: %s is %d, and the least is %d", errOutside, v.Name, value, v.Lo)
				}
				return fmt.Errorf("a state %w: %s is %d, and the most is %d", errOutside, v.Name, value, v.Hi)
			}
		}
	}
	return nil
}
