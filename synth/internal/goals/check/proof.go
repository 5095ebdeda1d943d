package check

import (
	"slices"

	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/intset"
	"github.com/gridshield/gridshield/internal/game/program"
	"github.com/gridshield/gridshield/internal/game/proof"
)

// Proof checks a player's proof for a game over unbounded integers. It returns where the
// proof shows that player to win, and where it does so once reach has come true. Each
// check is an inclusion between two automata, so it is exact for all integers.
//
// It must be called within sp.Try, with a proof that has come through proof.Read.
func Proof(sp *intset.Space, g *program.Game, robot bool, p *proof.Proof) (wins, lasting program.Region, err error) {
	c := prover{sp, g, robot}
	if lasting, err = c.chain(p.Lasting, g.Lasting(sp, robot), 0); err != nil || g.Reach == nil {
		return lasting, lasting, err
	}
	wins, err = c.chain(p.Reaching, g.Reaching(sp, robot, lasting), 0)
	return wins, lasting, err
}

type prover struct {
	*intset.Space
	game  *program.Game
	robot bool
}

// chain returns the states that are known to win the task after all the steps.
func (p prover) chain(steps proof.Chain, task program.Task, depth int) (_ program.Region, err error) {
	task.Done = slices.Clone(task.Done)
	for i, step := range steps {
		if task.Luck && step.Kind != proof.Force {
			return nil, refuse("step %d counts on luck for a way of any length", i+1)
		}
		switch step.Kind {
		case proof.Force:
			near := p.forced(step.At, task.Done)
			if task.Luck && p.robot {
				near = p.Or(near, p.possible(step.At, task.Done))
			}
			if !p.Within(step.Set, task.Within[step.At]) || !p.Within(step.Set, near) {
				return nil, refuse("step %d adds a state that is out of bounds, or from which no move forces a lower rank", i+1)
			}
			task.Done[step.At] = p.Or(task.Done[step.At], step.Set)
		case proof.Descent:
			task.Done, err = p.descent(step, task, depth)
		case proof.Stay:
			task.Done, err = p.stay(step, task, depth)
		}
		if err != nil {
			return nil, err
		}
	}
	return task.Done, nil
}

// forced returns the states at a location from which the player forces the target in one step.
func (p prover) forced(at int, target program.Region) *intset.Set {
	// The environment's cases in which the robot has no choice into the target, or none out of it.
	cornered := intset.None
	for _, c := range p.game.Cases[at] {
		when := c.When
		for _, choice := range c.Choices {
			good := target[choice.To]
			if !p.robot {
				good = p.Not(good)
			}
			when = p.Minus(when, p.Exists(p.And(choice.When, p.Before(good, choice.Then...)), choice.Hidden...))
		}
		cornered = p.Or(cornered, p.Exists(when, p.game.InputTracks...))
	}
	if p.robot {
		return p.Not(cornered)
	}
	return cornered
}

// possible returns the states at a location from which some step leads into the target.
func (p prover) possible(at int, target program.Region) *intset.Set {
	from := intset.None
	for _, c := range p.game.Cases[at] {
		for _, choice := range c.Choices {
			leads := p.And(p.And(c.When, choice.When), p.Before(target[choice.To], choice.Then...))
			from = p.Or(from, p.Exists(leads, slices.Concat(choice.Hidden, p.game.InputTracks)...))
		}
	}
	return from
}

func (p prover) descent(step proof.Step, task program.Task, depth int) (program.Region, error) {
	track := p.game.RankTrack(depth)
	rank, other := expr.Variable(track), expr.Variable(track+1)
	natural := p.NotPositive(rank.Negated())
	ranked := p.And(step.Set, natural)
	lower := p.And(p.Before(ranked, intset.Assignment{Track: track, Value: other}), p.NotPositive(other.Plus(-1, rank).Shifted(1)))
	task.Done = slices.Clone(task.Done)
	task.Done[step.At] = p.Or(task.Done[step.At], p.Exists(lower, track+1))
	known, err := p.chain(step.Inner[0], task, depth+1)
	if err != nil {
		return nil, err
	}
	if !p.Within(ranked, known[step.At]) {
		return nil, refuse("a descent ranks a state from which no lower rank is forced")
	}
	for at, set := range known {
		known[at] = p.Exists(p.And(set, natural), track)
	}
	return known, nil
}

func (p prover) stay(step proof.Step, task program.Task, depth int) (program.Region, error) {
	if step.At >= len(task.Loops) || len(step.Inner) != len(task.Loops[step.At].Targets) {
		return nil, refuse("a step stays for ever where that does not win")
	}
	loop, known := task.Loops[step.At], program.Each(p.Or, task.Done, step.Region)
	for at, set := range step.Region {
		if !p.Within(set, p.Minus(task.Within[at], loop.Avoid[at])) || set != intset.None && !p.Within(set, p.forced(at, known)) {
			return nil, refuse("a set to stay in has a state that is out of bounds, or from which the play can leave it")
		}
		if loop.Luck && !p.robot && p.And(set, p.possible(at, program.Each(p.Minus, p.game.Everywhere(intset.All), known))) != intset.None {
			return nil, refuse("a set to stay in has a state from which chance can leave it")
		}
	}
	for i, target := range loop.Targets {
		met := program.Each(p.Or, task.Done, program.Each(p.And, step.Region, target))
		leads, err := p.chain(step.Inner[i], program.Task{Done: met, Within: step.Region, Loops: loop.Inner, Luck: loop.Luck}, depth)
		if err != nil {
			return nil, err
		}
		if !program.Each(p.Minus, step.Region, leads).Empty() {
			return nil, refuse("a set to stay in has a state with no rank for condition %d", i+1)
		}
	}
	return known, nil
}
