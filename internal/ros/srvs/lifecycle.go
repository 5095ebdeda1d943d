package srvs

import "github.com/gridshield/gridshield/msgs"

// State is a state of a managed node.
type State struct {
	ID    uint8
	Label string
}

// Transition leads from one State to another.
type Transition struct {
	ID    uint8
	Label string
}

// TransitionDescription is an edge of the state machine.
type TransitionDescription struct {
	Transition            Transition
	StartState, GoalState State
}

// TransitionEvent tells of an edge that was taken.
type TransitionEvent struct {
	Timestamp uint64 // ns
	TransitionDescription
}

// BondStatus is a heartbeat between a node and its manager.
type BondStatus struct {
	Header                            msgs.Header
	ID, InstanceID                    string
	Active                            bool
	HeartbeatTimeout, HeartbeatPeriod float32 // s
}

// ChangeStateRequest names a transition by its label, or else by its id.
type ChangeStateRequest struct {
	Transition Transition
}

// ChangeStateResponse says whether it was taken.
type ChangeStateResponse struct {
	Success bool
}

// GetStateRequest asks for the present state.
type GetStateRequest struct {
	Unused uint8 // ROS has no empty message
}

// GetStateResponse has it.
type GetStateResponse struct {
	CurrentState State
}

// GetAvailableStatesRequest asks for all states.
type GetAvailableStatesRequest struct {
	Unused uint8 // ROS has no empty message
}

// GetAvailableStatesResponse has them.
type GetAvailableStatesResponse struct {
	AvailableStates []State
}

// GetAvailableTransitionsRequest asks for edges of the state machine.
type GetAvailableTransitionsRequest struct {
	Unused uint8 // ROS has no empty message
}

// GetAvailableTransitionsResponse has them.
type GetAvailableTransitionsResponse struct {
	AvailableTransitions []TransitionDescription
}

// ROSType implements msgs.Message.
func (*TransitionEvent) ROSType() string { return "lifecycle_msgs/msg/TransitionEvent" }

// ROSType implements msgs.Message.
func (*BondStatus) ROSType() string { return "bond/msg/Status" }

// ROSType implements msgs.Message.
func (*ChangeStateRequest) ROSType() string { return "lifecycle_msgs/srv/ChangeState_Request" }

// ROSType implements msgs.Message.
func (*ChangeStateResponse) ROSType() string { return "lifecycle_msgs/srv/ChangeState_Response" }

// ROSType implements msgs.Message.
func (*GetStateRequest) ROSType() string { return "lifecycle_msgs/srv/GetState_Request" }

// ROSType implements msgs.Message.
func (*GetStateResponse) ROSType() string { return "lifecycle_msgs/srv/GetState_Response" }

// ROSType implements msgs.Message.
func (*GetAvailableStatesRequest) ROSType() string {
	return "lifecycle_msgs/srv/GetAvailableStates_Request"
}

// ROSType implements msgs.Message.
func (*GetAvailableStatesResponse) ROSType() string {
	return "lifecycle_msgs/srv/GetAvailableStates_Response"
}

// ROSType implements msgs.Message.
func (*GetAvailableTransitionsRequest) ROSType() string {
	return "lifecycle_msgs/srv/GetAvailableTransitions_Request"
}

// ROSType implements msgs.Message.
func (*GetAvailableTransitionsResponse) ROSType() string {
	return "lifecycle_msgs/srv/GetAvailableTransitions_Response"
}
