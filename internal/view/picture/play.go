package picture

import (
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/gridshield/gridshield/automata"
	"github.com/gridshield/gridshield/internal/game"
	"github.com/gridshield/gridshield/internal/game/arena"
	"github.com/gridshield/gridshield/internal/view/canvas"
)

// Play shows a losing play. axes is as in Slice.
func Play(ctx context.Context, g *game.Game, words []automata.Word, axes []string) (Picture, error) {
	p := canvas.Play{Title: g.Name() + ": a losing play",
		Caption: "Whatever the robot does, the environment can force it to lose. This is one such play."}
	var err error
	if _, is := g.Kind().(game.Moves); is {
		err = addStates(&p, g, words, axes)
	} else {
		err = addWords(ctx, &p, g, words)
	}
	return p.Write, err
}

func addWords(ctx context.Context, p *canvas.Play, g *game.Game, words []automata.Word) error {
	a, err := g.Arena(ctx)
	if err != nil {
		return err
	}
	step := canvas.Step{Move: "start"}
	for _, word := range words {
		step.State = a.Format(word)
		p.Steps = append(p.Steps, step)
		owner, _ := a.Owner(word)
		step = canvas.Step{Move: owner.String(), Robot: owner == arena.Robot}
		p.Stuck = a.Safe.Accepts(word)
	}
	return nil
}

func addStates(p *canvas.Play, g *game.Game, words []automata.Word, axes []string) error {
	r := g.MustMoves().Game
	all, onMap, err := places(g, axes)
	if err != nil {
		return err
	}
	drawable := true
	step := canvas.Step{Move: "start"}
	for _, s := range r.Replay(words) {
		step.State = "a state too far out to print"
		if s.State != nil {
			step.State, p.Stuck = r.Format(s.State), r.Safe(s.State)
			for _, place := range all {
				xy := place.of(s.State)
				step.Places = append(step.Places, xy)
				drawable = drawable && max(math.Abs(xy[0]), math.Abs(xy[1])) <= farthest
			}
		} else {
			drawable, p.Stuck = false, false
		}
		p.Steps = append(p.Steps, step)
		step = canvas.Step{Move: s.Turn.String(), Robot: s.Turn == arena.Robot}
		if s.Move != nil {
			step.Move = fmt.Sprintf("%v: %s", s.Turn, strings.ReplaceAll(s.Move.Name, ",", ", "))
		}
	}
	if !drawable {
		return nil
	}
	p.Axes = all[0].axes(r)
	for _, place := range all {
		p.Agents = append(p.Agents, place.label(r))
	}
	if onMap {
		p.Floor = floorOf(g).InCells()
	}
	return nil
}
