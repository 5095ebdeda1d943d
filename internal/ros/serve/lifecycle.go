package serve

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/gridshield/gridshield/internal/ros/srvs"
	"github.com/gridshield/gridshield/internal/ros/transport"
)

// State is one of a managed node's states, with the id that lifecycle_msgs gives it.
type State uint8

// The states that a node rests in.
const (
	Unconfigured State = 1 + iota
	Inactive
	Active
	Finalized
)

// The states that it passes through within one request.
const (
	configuring State = 10 + iota
	cleaningUp
	shuttingDown
	activating
	deactivating
)

var states = []srvs.State{
	{ID: 1, Label: "unconfigured"}, {ID: 2, Label: "inactive"}, {ID: 3, Label: "active"}, {ID: 4, Label: "finalized"},
	{ID: 10, Label: "configuring"}, {ID: 11, Label: "cleaningup"}, {ID: 12, Label: "shuttingdown"}, {ID: 13, Label: "activating"}, {ID: 14, Label: "deactivating"},
}

func (s State) message() srvs.State {
	return states[slices.IndexFunc(states, func(m srvs.State) bool { return m.ID == uint8(s) })]
}

func (s State) String() string { return s.message().Label }

// transition is what a manager may ask for. None can fail, so the graph has no edges for failure.
type transition struct {
	id            uint8
	label         string
	from, via, to State
	success       uint8 // the id of the edge out of via
}

var transitions = []transition{
	{1, "configure", Unconfigured, configuring, Inactive, 10},
	{2, "cleanup", Inactive, cleaningUp, Unconfigured, 20},
	{3, "activate", Inactive, activating, Active, 30},
	{4, "deactivate", Active, deactivating, Inactive, 40},
	{5, "shutdown", Unconfigured, shuttingDown, Finalized, 50},
	{6, "shutdown", Inactive, shuttingDown, Finalized, 50},
	{7, "shutdown", Active, shuttingDown, Finalized, 50},
}

func (t transition) edges() [2]srvs.TransitionDescription {
	return [...]srvs.TransitionDescription{
		{Transition: srvs.Transition{ID: t.id, Label: t.label}, StartState: t.from.message(), GoalState: t.via.message()},
		{Transition: srvs.Transition{ID: t.success, Label: "transition_success"}, StartState: t.via.message(), GoalState: t.to.message()},
	}
}

// Managed is the node behind a lifecycle.
type Managed struct {
	Now func() time.Time
	// Enter is told of each new state, before the manager is.
	Enter func(State)
	// Refused is told of a request that the state does not allow.
	Refused func(why string)
}

type lifecycle struct {
	Managed
	state  State
	events transport.Publisher
}

// AddLifecycle adds the five services of a managed node.
func (s *Set) AddLifecycle(start State, node Managed) {
	l := &lifecycle{Managed: node, state: start, events: s.advertise("~/transition_event", &srvs.TransitionEvent{}, transport.QoS{})}
	Handle(s, "~/change_state", l.change)
	Handle(s, "~/get_state", func(*srvs.GetStateRequest) srvs.GetStateResponse {
		return srvs.GetStateResponse{CurrentState: l.state.message()}
	})
	Handle(s, "~/get_available_states", func(*srvs.GetAvailableStatesRequest) srvs.GetAvailableStatesResponse {
		return srvs.GetAvailableStatesResponse{AvailableStates: states}
	})
	Handle(s, "~/get_available_transitions", func(*srvs.GetAvailableTransitionsRequest) srvs.GetAvailableTransitionsResponse {
		return srvs.GetAvailableTransitionsResponse{
			AvailableTransitions: slices.DeleteFunc(graph(), func(e srvs.TransitionDescription) bool { return e.StartState != l.state.message() }),
		}
	})
	Handle(s, "~/get_transition_graph", func(*srvs.GetAvailableTransitionsRequest) srvs.GetAvailableTransitionsResponse {
		return srvs.GetAvailableTransitionsResponse{AvailableTransitions: graph()}
	})
}

func graph() (edges []srvs.TransitionDescription) {
	for _, t := range transitions {
		for _, edge := range t.edges() {
			if !slices.Contains(edges, edge) {
				edges = append(edges, edge)
			}
		}
	}
	return edges
}

func (l *lifecycle) change(q *srvs.ChangeStateRequest) srvs.ChangeStateResponse {
	asked, name := q.Transition, ""
	for _, t := range transitions {
		if t.label != asked.Label && (asked.Label != "" || t.id != asked.ID) {
			continue
		}
		if name = t.label; t.from == l.state {
			l.take(t)
			return srvs.ChangeStateResponse{Success: true}
		}
	}
	l.Refused(fmt.Sprintf("the lifecycle has no transition %.40s from the state %s", cmp.Or(name, asked.Label, fmt.Sprint(asked.ID)), l.state))
	return srvs.ChangeStateResponse{}
}

func (l *lifecycle) take(t transition) {
	l.state = t.to
	l.Enter(t.to)
	for _, edge := range t.edges() {
		_ = l.events.Publish(&srvs.TransitionEvent{Timestamp: uint64(max(0, l.Now().UnixNano())), TransitionDescription: edge}) // the state stands, whoever hears of it
	}
}
