// Package srvs holds the ROS 2 types that only a node with services needs: their
// requests and responses, and the topics that go with parameters and a lifecycle.
// As in package msgs, each struct has the fields of its .msg or .srv file, in order.
package srvs

// SetBoolRequest turns something on or off.
type SetBoolRequest struct {
	Data bool
}

// SetBoolResponse says whether that was done.
type SetBoolResponse struct {
	Success bool
	Message string
}

// TriggerRequest asks for one thing to be done.
type TriggerRequest struct {
	Unused uint8 // ROS has no empty message
}

// TriggerResponse says whether it was.
type TriggerResponse struct {
	Success bool
	Message string
}

// ROSType implements msgs.Message.
func (*SetBoolRequest) ROSType() string { return "std_srvs/srv/SetBool_Request" }

// ROSType implements msgs.Message.
func (*SetBoolResponse) ROSType() string { return "std_srvs/srv/SetBool_Response" }

// ROSType implements msgs.Message.
func (*TriggerRequest) ROSType() string { return "std_srvs/srv/Trigger_Request" }

// ROSType implements msgs.Message.
func (*TriggerResponse) ROSType() string { return "std_srvs/srv/Trigger_Response" }
