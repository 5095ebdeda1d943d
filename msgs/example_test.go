package msgs_test

import (
	"fmt"
	"time"

	"github.com/gridshield/gridshield/msgs"
)

func Example() {
	goal := &msgs.PoseStamped{
		Header: msgs.Header{Stamp: msgs.NewTime(time.Unix(12, 5e8)), FrameID: "map"},
		Pose:   msgs.PlanarPose(3, 4, -2.5),
	}
	fmt.Printf("%s at %v, heading %.1f\n", goal.ROSType(), goal.Header.Stamp, goal.Pose.Orientation.Yaw())
	// Output: geometry_msgs/msg/PoseStamped at {12 500000000}, heading -2.5
}
