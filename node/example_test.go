package node_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/msgs"
	"github.com/gridshield/gridshield/node"
)

// A simulation steps the node on its own clock, over a graph inside the process.
func ExampleNode_Step() {
	shield := node.RoomShield() // of an empty room; a program would call controller.Load
	bus := node.NewBus()
	n, err := node.New(shield, bus.Connect(), node.Options{Args: []string{"--ros-args", "-p", "odom_topic:=pose"}})
	if err != nil {
		log.Fatal(err)
	}
	robot := bus.Connect()
	odom, _ := robot.Advertise("/pose", &msgs.Odometry{}, node.QoS{})
	planner, _ := robot.Advertise("/cmd_vel", &msgs.Twist{}, node.QoS{})
	base, _ := robot.Subscribe("/cmd_vel_shielded", &msgs.Twist{}, node.QoS{})

	now := time.Unix(1000, 0)
	pose := msgs.Odometry{Header: msgs.Header{Stamp: msgs.NewTime(now), FrameID: "map"}}
	pose.Pose.Pose = msgs.PlanarPose(4, 3, 0)
	_ = odom.Publish(&pose) // once, and then the odometry dies
	_ = planner.Publish(&msgs.Twist{Linear: msgs.Vector3{X: 0.3}})
	for range 4 {
		now = n.Step(now)
		var sent msgs.Twist
		base.Take(&sent)
		fmt.Println(sent.Linear.X, n.Status().Reason)
	}
	// Output:
	// 0.3 safe
	// 0.3 safe
	// 0.3 safe
	// 0 stale_pose
}

// On a robot the node runs in real time, over DDS.
func ExampleNode_Run() {
	shield, err := controller.Load("robot.shield")
	if err != nil {
		log.Fatal(err)
	}
	args := []string{"--ros-args", "-r", "__ns:=/robot1"}
	graph, err := node.OpenDDS(args)
	if err != nil {
		log.Fatal(err)
	}
	defer graph.Close()
	n, err := node.New(shield, graph, node.Options{Args: args})
	if err == nil {
		err = n.Run(context.Background())
	}
	log.Print(err)
}
