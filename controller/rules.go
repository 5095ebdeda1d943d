package controller

import (
	"cmp"
	"errors"
	"math"

	"github.com/gridshield/gridshield/internal/traffic/guard"
)

// Reports are what has been heard of the things that the rules name. Times are in
// seconds on the clock of Input.Time. The filter copies what it needs, and ages each
// report until the next comes: what is silent may have done the worst that its bounds allow.
type Reports struct {
	Agents  []AgentReport
	Inputs  []InputReport
	Battery *BatteryReport // may be nil
}

// AgentReport is where an agent's centre was, in metres in the map frame.
type AgentReport struct {
	Name string
	Time float64
	X, Y float64
}

// InputReport is the value that an input announced. It takes effect after the input's notice.
type InputReport struct {
	Name  string
	Time  float64
	Value int
}

// BatteryReport is the charge, as a share of a full one.
type BatteryReport struct {
	Time   float64
	Charge float64
}

// VerdictTakeover says that the shield drives, or waits, in the planner's place.
const VerdictTakeover Verdict = "takeover"

// The reasons that name a kind of rule. Filter.Rule names the rule itself.
const (
	ReasonAgent   Reason = "agent"
	ReasonOneWay  Reason = "one_way"
	ReasonHome    Reason = "home"
	ReasonBattery Reason = "battery"
	ReasonNever   Reason = "never"
)

// The reasons for which a shield with rules drives of its own accord, or has ceased to.
const (
	ReasonRejoining   Reason = "rejoining"
	ReasonToGoal      Reason = "driving_to_goal"
	ReasonGoalReached Reason = "goal_reached"
	ReasonGoalBlocked Reason = "goal_blocked"
)

// The reasons for which the rules' assumptions do not hold, or may not.
const (
	ReasonAgentSilent   Reason = "agent_silent"
	ReasonAgentTooFast  Reason = "agent_too_fast"
	ReasonAgentAstray   Reason = "agent_out_of_region"
	ReasonUnknownName   Reason = "unknown_name"
	ReasonInputSilent   Reason = "input_silent"
	ReasonBatterySilent Reason = "battery_silent"
	ReasonBatteryDrain  Reason = "battery_drains_too_fast"
	ReasonWayBlocked    Reason = "way_out_blocked"
	ReasonRulesSpoiled  Reason = "rules_spoiled"
	ReasonNoWayOut      Reason = "no_way_out"
)

// RuleStatus is what the rules had to do with the last decision.
type RuleStatus struct {
	// Name is that of the rule that decided, such as "agents.forklift", "one_way.aisle",
	// "home", "home.battery" or "never.door". It is empty if none did.
	Name string
	// PromiseOff says that the robot is not known to be in the rules' winning set.
	PromiseOff bool
	// Spoiled says that a map or zone that came after the game was solved lies across
	// some of its routes. The filter counts on none of those.
	Spoiled bool
}

// Rule returns the state of the rules after the last decision.
func (f *Filter) Rule() RuleStatus {
	r := f.rules
	if r == nil {
		return RuleStatus{}
	}
	broken := r.guard.World.Fault().Kind != guard.None || r.answer.Cause.Kind == guard.Blocked || r.answer.Cause.Kind == guard.Drains && r.driver.Pledge.Fleeing()
	return RuleStatus{Name: r.answer.Cause.Rule, PromiseOff: broken || !r.driver.Pledge.Holds() || f.contact() != nil, Spoiled: r.guard.Spoiled()}
}

// WayOut returns the route that the robot is taking or would take to a refuge, from
// where it is. Each Yaw is the heading on the way there. It is empty in a refuge.
func (f *Filter) WayOut() (way []Pose) {
	if f.rules == nil {
		return nil
	}
	corners, from := f.rules.driver.WayOut(nil), f.rules.request.Pose
	if len(corners) > 0 {
		way = append(way, Pose{from.At.X, from.At.Y, from.Yaw})
	}
	for _, to := range corners {
		last := way[len(way)-1]
		way = append(way, Pose{to.X, to.Y, math.Atan2(to.Y-last.Y, to.X-last.X)})
	}
	return way
}

// Allowed returns where a robot at rest may be at a time in seconds, given only these
// reports: 0 where it may, 100 where the rules forbid it, and -1 where it has no room.
// It takes up to some tenths of a second, so call it apart from the decisions.
func (s *Shield) Allowed(time float64, reports *Reports) (*Grid, error) {
	set, err := s.ruleSet()
	if set == nil {
		return nil, cmp.Or(err, errors.New("this shield has no rules"))
	}
	g, places := guard.New(set), set.Game.Places
	g.World.Advance(time, 0)
	hear(g.World, reports)
	grid := &Grid{Width: places.Width, Height: places.Height, Resolution: places.Cell, Origin: Pose{places.OriginX, places.OriginY, places.OriginYaw}}
	for place := range places.Width * places.Height {
		var cell int8
		switch {
		case g.Allows(place):
		case set.Game.IsPlace(place) && !set.Cramped(place):
			cell = 100
		default:
			cell = -1
		}
		grid.Cells = append(grid.Cells, cell)
	}
	return grid, nil
}
