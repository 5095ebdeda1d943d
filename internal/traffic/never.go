package traffic

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/gridshield/gridshield/internal/game/expr"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/internal/vehicle/geom"
)

// Ban is a never condition, for one way in which the robot may be in or out of the condition's regions.
// While the robot is in the ban's area, the world must not be in any of its cases. It is immutable.
//
// In the game, all that the world's part comes to is a clock: the time for which no case can come true.
type Ban struct {
	Name  string // of the rule
	Facts []Fact
	// Cases lists the ways in which the world makes the condition true. Each has a value for each fact.
	Cases [][]int
	// Lasting says that the inputs alone can make the condition true, wherever the agents are. The
	// clock then never shows more than Notice, in seconds. Otherwise that is infinite.
	Lasting bool
	Notice  float64

	regions []*Region
	inside  uint // a bit for each region that the robot is in
}

// Fact is something of the world that a condition reads: an input, or whether an agent is in a region.
type Fact struct {
	Input int // its place among the inputs, or -1
	Agent int // its place among the agents
	// Cells lists the agent's cells in which it may count as out of the region, and those in which it may count as in.
	Cells [2][]int32
}

// Covers reports whether a body within a disc may be in the ban's area. A body that lies
// across a region's edge counts both as in it and as out of it.
func (b *Ban) Covers(at geom.Point, radius float64) bool {
	for i, r := range b.regions {
		if in := b.inside>>i&1 == 1; in && !r.Touches(at, radius) || !in && r.Holds(at, radius) {
			return false
		}
	}
	return true
}

// The limits of a condition keep its clock quick to work out.
const (
	mostRobotRegions = 4
	mostCases        = 1 << 12
	mostBans         = 64
	// MostFacts is the most that a ban has.
	MostFacts = 12
)

var (
	inCall = regexp.MustCompile(`\bin ?\( ?([\w-]+) ?(?:, ?([\w-]+) ?)?\)`)
	inWord = regexp.MustCompile(`\bin ?\(`)
)

// condition is a never condition on its way to becoming bans. Its variables are the inputs, and then each in(...).
type condition struct {
	*vehicle.Condition
	game    *Game
	formula expr.Formula
	calls   [][2]int // the agent, or -1 for the robot, and the region
}

func (g *Game) addBans(spec *vehicle.Condition) error {
	c := &condition{Condition: spec, game: g}
	if err := c.parse(); err != nil {
		return err
	}
	ban, robot, world := Ban{Name: "never." + c.Name}, []int(nil), []int(nil)
	inputs, cases := len(g.Rules.Inputs), 1
	for v := range inputs + len(c.calls) {
		switch {
		case !c.formula.Reads().Has(v):
			continue
		case v < inputs:
			ban.Facts = append(ban.Facts, Fact{Input: v})
		case c.calls[v-inputs][0] >= 0:
			ban.Facts = append(ban.Facts, g.agentFact(c.calls[v-inputs][0], g.Regions[c.calls[v-inputs][1]]))
		default:
			ban.regions, robot = append(ban.regions, g.Regions[c.calls[v-inputs][1]]), append(robot, v)
			continue
		}
		low, high := g.rangeOf(&ban.Facts[len(ban.Facts)-1])
		world, cases = append(world, v), min(cases*(high-low+1), mostCases+1)
	}
	switch {
	case len(robot) > mostRobotRegions:
		return c.Errorf("a condition may ask whether the robot is in at most %d regions; join some into one, or split it", mostRobotRegions)
	case cases > mostCases || len(world) > MostFacts:
		return c.Errorf("the inputs and agents of this condition have over %d cases; narrow the inputs' ranges, or split it", mostCases)
	}
	state := make([]int64, inputs+len(c.calls))
	for ban.inside = range uint(1) << len(robot) {
		for i, v := range robot {
			state[v] = int64(ban.inside >> i & 1)
		}
		if found := c.withCases(ban, state, world, cases); len(found.Cases) > 0 {
			g.Bans = append(g.Bans, found)
		}
	}
	if len(g.Bans) > mostBans {
		return c.Errorf("the conditions cut the floor into over %d areas; use fewer, or join their regions", mostBans)
	}
	return nil
}

func (c *condition) parse() (err error) {
	rules := c.game.Rules
	scope := expr.Scope{Names: map[string]expr.Term{}}
	text := inCall.ReplaceAllStringFunc(c.Text, func(call string) string {
		v, callErr := c.variableOf(inCall.FindStringSubmatch(call))
		if callErr != nil {
			err = callErr
		}
		name := fmt.Sprintf("in_%d_", v)
		scope.Names[name] = expr.Variable(v)
		return "(" + name + " != 0)"
	})
	if err != nil {
		return err
	}
	if inWord.MatchString(text) {
		return c.Errorf("write in(REGION) for the robot, or in(AGENT, REGION)")
	}
	for i, in := range rules.Inputs {
		if scope.Names[in.Name] = expr.Variable(i); in.Flag {
			// A flag stands as a condition where only logic is next to it. Two such may share an operator, hence twice.
			alone := regexp.MustCompile(`((?:^|&&|\|\|)[ (!]*)` + regexp.QuoteMeta(in.Name) + `([ )]*(?:$|&&|\|\|))`)
			for range 2 {
				text = alone.ReplaceAllString(text, "${1}("+in.Name+" != 0)${2}")
			}
		}
	}
	source, err := expr.Parse(text)
	if err == nil {
		c.formula, err = source.Formula(scope)
	}
	if err != nil {
		return c.Errorf("in %q: %w", c.Text, err)
	}
	return nil
}

// variableOf takes the match of an in(...).
func (c *condition) variableOf(match []string) (int, error) {
	const mostCalls = 16
	rules, agent, name := c.game.Rules, -1, match[1]
	if match[2] != "" {
		if agent, name = rules.AgentIndex(match[1]), match[2]; agent < 0 {
			return 0, c.Errorf("there is no agent %q; list it under rules.agents", match[1])
		}
	}
	region, err := rules.FindRegion(name, c.Source)
	call := [2]int{agent, region}
	if !slices.Contains(c.calls, call) {
		if len(c.calls) == mostCalls {
			return 0, c.Errorf("the condition has over %d kinds of in(...); split it", mostCalls)
		}
		c.calls = append(c.calls, call)
	}
	return len(rules.Inputs) + slices.Index(c.calls, call), err
}

// withCases tries every value of the world's variables, in a state that has the robot's.
func (c *condition) withCases(ban Ban, state []int64, world []int, cases int) *Ban {
	// The inputs come first, so cases that are this far apart differ only in the agents.
	inputCases, notice := 1, 0.0
	for i := range ban.Facts {
		if f := &ban.Facts[i]; f.Input >= 0 {
			low, high := c.game.rangeOf(f)
			inputCases, notice = inputCases*(high-low+1), max(notice, c.game.Rules.Inputs[f.Input].Notice)
		}
	}
	holding := make([]int, inputCases)
	for n := range cases {
		values, rest := make([]int, len(world)), n
		for i, v := range world {
			low, high := c.game.rangeOf(&ban.Facts[i])
			values[i], rest = low+rest%(high-low+1), rest/(high-low+1)
			state[v] = int64(values[i])
		}
		if c.formula.Holds(state, nil) {
			ban.Cases = append(ban.Cases, values)
			holding[n%inputCases]++
		}
	}
	ban.Lasting, ban.Notice = slices.Contains(holding, cases/inputCases), math.Inf(1)
	if len(ban.Cases) == cases {
		ban.Notice = 0
	} else if ban.Lasting {
		ban.Notice = notice
	}
	return &ban
}

func (g *Game) rangeOf(f *Fact) (low, high int) {
	if f.Input < 0 {
		return 0, 1
	}
	return g.Rules.Inputs[f.Input].Low, g.Rules.Inputs[f.Input].High
}

func (g *Game) agentFact(agent int, region *Region) Fact {
	a, f := g.Agents[agent], Fact{Input: -1, Agent: agent}
	for cell, in := range a.In {
		if !in {
			continue
		}
		at, radius := a.Middle(cell)
		if region != a.Region && !region.Holds(at, radius+a.Radius) {
			f.Cells[0] = append(f.Cells[0], int32(cell))
		}
		if region.Touches(at, radius+a.Radius) {
			f.Cells[1] = append(f.Cells[1], int32(cell))
		}
	}
	return f
}
