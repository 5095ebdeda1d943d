package msgs

// SpeedLimit tells Nav2's controllers how fast they may plan to drive. The last one counts, whoever sent it.
type SpeedLimit struct {
	Header     Header
	Percentage bool    // of the controller's own top speed, and else m/s
	SpeedLimit float64 // 0 lifts the limit
}

// ROSType implements Message.
func (*SpeedLimit) ROSType() string { return "nav2_msgs/msg/SpeedLimit" }
