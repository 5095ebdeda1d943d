package check_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/game/intset"
	"github.com/gridshield/gridshield/internal/game/program"
	"github.com/gridshield/gridshield/internal/game/proof"
	"github.com/gridshield/gridshield/internal/game/rules/rulestest"
	"github.com/gridshield/gridshield/synth/internal/goals/check"
)

// From every state of this walk some path leads to 0, and some never does. Who wins depends on the probabilities.
const walk = `
state: {x: nat}
safe: true
robot: [{}]
environment: [{choose: {d: [-1, 1]}, then: {x: x+d}}]
chance: true
reach: x == 0
`

func TestNeitherPlayerCanProveARandomWalk(t *testing.T) {
	sp := intset.NewSpace(t.Context())
	err := sp.Try(func() {
		g := program.Compile(sp, program.OfRules(rulestest.Parse(t, walk, nil)))
		x, rank := expr.Variable(0), expr.Variable(g.RankTrack(0))
		positive := sp.NotPositive(x.Negated().Shifted(1))
		ranked := sp.And(positive, sp.Zero(x.Plus(-1, rank)))
		towardsZero := proof.Chain{
			{Kind: proof.Descent, Set: ranked, Inner: []proof.Chain{{{Kind: proof.Force, At: 1, Set: ranked}, {Kind: proof.Force, Set: ranked}}}},
			{Kind: proof.Force, At: 1, Set: g.Safe[1]},
		}
		lucky := &proof.Proof{
			Lasting:  proof.Chain{{Kind: proof.Stay, Region: g.Safe}},
			Reaching: proof.Chain{{Kind: proof.Stay, Region: g.Safe, Inner: []proof.Chain{towardsZero}}},
		}
		if _, _, err := check.Proof(sp, g, true, lucky); !errors.Is(err, check.ErrRefused) || !strings.Contains(err.Error(), "counts on luck") {
			t.Errorf("the robot's proof gives %v", err)
		}
		unlucky := &proof.Proof{Reaching: proof.Chain{{Kind: proof.Stay, Region: program.Region{positive, positive}}}}
		if _, _, err := check.Proof(sp, g, false, unlucky); !errors.Is(err, check.ErrRefused) || !strings.Contains(err.Error(), "chance can leave it") {
			t.Errorf("the environment's proof gives %v", err)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
}
