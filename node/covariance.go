package node

import (
	"math"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// covariance follows how unsure the localiser says that it is. The topic rests
// while the robot does, and many localisers have none, so silence is no fault.
type covariance struct {
	source    *input
	message   msgs.PoseWithCovarianceStamped
	deviation controller.Deviation
}

// open leaves the deviation at zero for a shield with no map, or if the parameter is empty.
func (c *covariance) open(ros *connection, mapped bool) (err error) {
	const param, usual = "localiser_topic", "amcl_pose"
	if ros.args.Text(param, usual) == "" || !mapped {
		return nil
	}
	ros.watches = append(ros.watches, c)
	c.source, err = ros.subscribeParam(param, usual, &c.message, transport.QoS{BestEffort: true, Depth: 1})
	return err
}

func (c *covariance) drain() {
	if !c.source.takeLast(&c.message) {
		return
	}
	m := &c.message.Pose.Covariance // 6 by 6: x, y, z, roll, pitch, yaw
	xx, xy, yy := m[0], m[1], m[7]
	// Rounding leaves a variance just below zero, and -1 stands for none.
	c.deviation = controller.Deviation{Metres: math.Sqrt(max(0, (xx+yy)/2+math.Hypot((xx-yy)/2, xy))), Radians: math.Sqrt(max(0, m[35]))}
}
