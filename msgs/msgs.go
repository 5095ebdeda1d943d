// Package msgs holds the ROS 2 messages that the node reads and writes.
//
// Each struct has the fields of its .msg file, in order, as they stand from
// Humble on. The wire layout and the type hash are derived from the structs, so
// a field that is added, moved or renamed here changes what is sent.
package msgs

import "time"

// Message is a pointer to one of this package's structs.
type Message interface {
	// ROSType returns the full name of the type, such as "geometry_msgs/msg/Twist".
	ROSType() string
}

// Time is an instant of ROS time, which starts at the Unix epoch or with a simulation.
type Time struct {
	Sec     int32
	Nanosec uint32
}

// NewTime returns the stamp of t.
func NewTime(t time.Time) Time {
	return Time{Sec: int32(t.Unix()), Nanosec: uint32(t.Nanosecond())}
}

// Time returns the instant of a stamp.
func (t Time) Time() time.Time { return time.Unix(int64(t.Sec), int64(t.Nanosec)) }

// Duration is a span of ROS time.
type Duration struct {
	Sec     int32
	Nanosec uint32
}

// String is a text.
type String struct {
	Data string
}

// Bool is a switch.
type Bool struct {
	Data bool
}

// Int8 is a small whole number.
type Int8 struct {
	Data int8
}

// UInt8 is a whole number from 0 to 255.
type UInt8 struct {
	Data uint8
}

// Int32 is a whole number.
type Int32 struct {
	Data int32
}

// Header says when data was measured, and in which frame it is given.
type Header struct {
	Stamp   Time
	FrameID string
}

// Clock carries simulation time.
type Clock struct {
	Clock Time
}

// The levels of a DiagnosticStatus.
const (
	DiagnosticOK    = 0
	DiagnosticWarn  = 1
	DiagnosticError = 2
)

// KeyValue is one named detail of a DiagnosticStatus.
type KeyValue struct {
	Key   string
	Value string
}

// DiagnosticStatus is the state of one part of a robot.
type DiagnosticStatus struct {
	Level      uint8 `ros:"byte"`
	Name       string
	Message    string
	HardwareID string
	Values     []KeyValue
}

// Value returns the detail with the given key, or "" if there is none.
func (s *DiagnosticStatus) Value(key string) string {
	for _, v := range s.Values {
		if v.Key == key {
			return v.Value
		}
	}
	return ""
}

// DiagnosticArray is the message of /diagnostics.
type DiagnosticArray struct {
	Header Header
	Status []DiagnosticStatus
}

// Log is the message of /rosout.
type Log struct {
	Stamp    Time
	Level    uint8 // 10 debug, 20 info, 30 warning, 40 error, 50 fatal
	Name     string
	Msg      string
	File     string
	Function string
	Line     uint32
}
