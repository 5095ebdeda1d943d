package srvs

import "github.com/gridshield/gridshield/msgs"

// The types of a ParameterValue that a node's own parameters have.
const (
	NotSet      = 0
	Bool        = 1
	Integer     = 2
	Double      = 3
	String      = 4
	StringArray = 9
)

// ParameterValue holds its value in the field that Type names.
type ParameterValue struct {
	Type              uint8
	BoolValue         bool
	IntegerValue      int64
	DoubleValue       float64
	StringValue       string
	ByteArrayValue    []uint8
	BoolArrayValue    []bool
	IntegerArrayValue []int64
	DoubleArrayValue  []float64
	StringArrayValue  []string
}

// Parameter is a value with its name.
type Parameter struct {
	Name  string
	Value ParameterValue
}

// FloatingPointRange includes both ends. A Step of 0 allows all between.
type FloatingPointRange struct {
	FromValue, ToValue, Step float64
}

// IntegerRange is a FloatingPointRange for whole numbers.
type IntegerRange struct {
	FromValue, ToValue int64
	Step               uint64
}

// ParameterDescriptor says what a parameter may be set to.
type ParameterDescriptor struct {
	Name                               string
	Type                               uint8
	Description, AdditionalConstraints string
	ReadOnly, DynamicTyping            bool
	FloatingPointRange                 []FloatingPointRange // at most one
	IntegerRange                       []IntegerRange       // at most one
}

// SetParametersResult gives a Reason for a refusal.
type SetParametersResult struct {
	Successful bool
	Reason     string
}

// ParameterEvent is the message of /parameter_events.
type ParameterEvent struct {
	Stamp                                               msgs.Time
	Node                                                string
	NewParameters, ChangedParameters, DeletedParameters []Parameter
}

// DescribeParametersRequest asks for descriptors.
type DescribeParametersRequest struct {
	Names []string
}

// DescribeParametersResponse has one for each name.
type DescribeParametersResponse struct {
	Descriptors []ParameterDescriptor
}

// GetParameterTypesRequest asks for types.
type GetParameterTypesRequest struct {
	Names []string
}

// GetParameterTypesResponse has one for each name.
type GetParameterTypesResponse struct {
	Types []uint8
}

// GetParametersRequest asks for values.
type GetParametersRequest struct {
	Names []string
}

// GetParametersResponse has one for each name.
type GetParametersResponse struct {
	Values []ParameterValue
}

// ListParametersRequest asks for the names under some prefixes, or for all.
type ListParametersRequest struct {
	Prefixes []string
	Depth    uint64 // the most parts after the prefix; 0 for any number
}

// ListParametersResponse has the names, and what comes before the last dot of each.
type ListParametersResponse struct {
	Names, Prefixes []string
}

// SetParametersRequest sets each parameter on its own.
type SetParametersRequest struct {
	Parameters []Parameter
}

// SetParametersResponse has a result for each.
type SetParametersResponse struct {
	Results []SetParametersResult
}

// SetParametersAtomicallyRequest sets all of the parameters or none.
type SetParametersAtomicallyRequest struct {
	Parameters []Parameter
}

// SetParametersAtomicallyResponse says which it was.
type SetParametersAtomicallyResponse struct {
	Result SetParametersResult
}

// ROSType implements msgs.Message.
func (*ParameterValue) ROSType() string { return "rcl_interfaces/msg/ParameterValue" }

// ROSType implements msgs.Message.
func (*ParameterEvent) ROSType() string { return "rcl_interfaces/msg/ParameterEvent" }

// ROSType implements msgs.Message.
func (*DescribeParametersRequest) ROSType() string {
	return "rcl_interfaces/srv/DescribeParameters_Request"
}

// ROSType implements msgs.Message.
func (*DescribeParametersResponse) ROSType() string {
	return "rcl_interfaces/srv/DescribeParameters_Response"
}

// ROSType implements msgs.Message.
func (*GetParameterTypesRequest) ROSType() string {
	return "rcl_interfaces/srv/GetParameterTypes_Request"
}

// ROSType implements msgs.Message.
func (*GetParameterTypesResponse) ROSType() string {
	return "rcl_interfaces/srv/GetParameterTypes_Response"
}

// ROSType implements msgs.Message.
func (*GetParametersRequest) ROSType() string { return "rcl_interfaces/srv/GetParameters_Request" }

// ROSType implements msgs.Message.
func (*GetParametersResponse) ROSType() string { return "rcl_interfaces/srv/GetParameters_Response" }

// ROSType implements msgs.Message.
func (*ListParametersRequest) ROSType() string { return "rcl_interfaces/srv/ListParameters_Request" }

// ROSType implements msgs.Message.
func (*ListParametersResponse) ROSType() string { return "rcl_interfaces/srv/ListParameters_Response" }

// ROSType implements msgs.Message.
func (*SetParametersRequest) ROSType() string { return "rcl_interfaces/srv/SetParameters_Request" }

// ROSType implements msgs.Message.
func (*SetParametersResponse) ROSType() string { return "rcl_interfaces/srv/SetParameters_Response" }

// ROSType implements msgs.Message.
func (*SetParametersAtomicallyRequest) ROSType() string {
	return "rcl_interfaces/srv/SetParametersAtomically_Request"
}

// ROSType implements msgs.Message.
func (*SetParametersAtomicallyResponse) ROSType() string {
	return "rcl_interfaces/srv/SetParametersAtomically_Response"
}
