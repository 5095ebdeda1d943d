package node

import (
	"context"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// timeCycles counts only the node's own steps, each of which decides. before publishes what else a cycle takes in.
func timeCycles(b *testing.B, r *rig, before func()) {
	r.wanted = controller.Velocity{V: 0.01}
	r.run(time.Second)
	r.muted["node"] = true
	b.ReportAllocs()
	for b.Loop() {
		b.StopTimer()
		r.run(period)
		before()
		r.pose.X = roomWidth / 2
		b.StartTimer()
		r.node.Step(r.system)
	}
	if r.node.Status().Verdict != controller.VerdictPass {
		b.Fatalf("%+v", r.node.Status())
	}
}

// BenchmarkCycle has a map, and a scan in every other cycle. The status has a reader.
func BenchmarkCycle(b *testing.B) {
	r := newRig(b, setup{hazards: true, file: savedRoom + standing})
	timeCycles(b, r, func() {})
}

// BenchmarkCloudCycle takes 307,200 points from the queue to a command, all of them echoes. Nobody reads the status.
func BenchmarkCloudCycle(b *testing.B) {
	r := newRig(b, setup{file: standing + "  allow_blind: true", args: "-p scan_topics:=[] -p cloud_topics:=[points] -p state_topic:=unread"})
	r.publish("/tf_static", transformOf(msgs.Header{FrameID: "base_link"}, "camera", cameraMount))
	image := depthImage(msgs.Header{}, 640, 480, 3)
	show := func() {
		image.Header = r.header("camera")
		r.publish("/points", image)
	}
	r.each = func() {
		if !r.muted["node"] && r.ticks%10 == 0 {
			show()
		}
	}
	timeCycles(b, r, show)
}

// BenchmarkLiveHectare runs the node in real time, and walls the robot in and frees it again on a
// map of a hectare. It reports the time from a map's publication to the decision that shows
// it, and the longest time between two commands. Use -benchtime 20x.
func BenchmarkLiveHectare(b *testing.B) {
	for name, record := range map[string]io.Writer{"plain": nil, "recorded": io.Discard} {
		b.Run(name, func(b *testing.B) { liveHectare(b, record) })
	}
}

func liveHectare(b *testing.B, record io.Writer) {
	const side = 2000
	open := roomMap()
	open.Info.Width, open.Info.Height, open.Data = side, side, make([]int8, side*side)
	for rack := 10.0; rack < 95; rack += 4 {
		paint(open, rack, 10, rack+1, 90, 100)
	}
	walled := *open
	walled.Data = slices.Clone(open.Data)
	paint(&walled, 3, 2, 5, 4, 100)

	bus := NewBus()
	ctx, end := context.WithCancel(b.Context())
	n, ended := must(New(shieldOf("map: {live: [map]}"), bus.Connect(), Options{Record: record})), make(chan error)
	go func() { ended <- n.Run(ctx) }()
	defer func() {
		end()
		if err := <-ended; err != nil {
			b.Error(err)
		}
	}()
	r := &rig{tb: b, peer: bus.Connect(), publishers: map[string]transport.Publisher{}}
	w := newWatcher(b, r.peer)
	var longest time.Duration
	var last, asked time.Time
	show := func(m *msgs.OccupancyGrid, reason controller.Reason) time.Duration {
		start := time.Now()
		r.publish("/map", m)
		for w.status.Value("reason") != string(reason) {
			if time.Since(start) > patience {
				b.Fatalf("%+v", w.status)
			}
			r.publish("/odom", parkedOdometry())
			r.publish("/tf", correction())
			if time.Since(asked) > 4*period { // seldom, so that the node's own timer makes most decisions
				asked = time.Now()
				r.publish("/cmd_vel", &forwards)
			}
			r.peer.Wait(tick, w.commands)
			for w.commands.Take(&w.command) {
				if !last.IsZero() {
					longest = max(longest, time.Since(last))
				}
				last = time.Now()
			}
			for w.statuses.Take(&w.status) {
				continue
			}
		}
		return time.Since(start)
	}
	show(open, controller.ReasonSafe)
	var times []time.Duration
	for b.Loop() {
		times = append(times, show(&walled, controller.ReasonOutside))
		show(open, controller.ReasonSafe)
	}
	b.ReportMetric(percentile(times, 0.5)*1e3, "in-force-p50-ms")
	b.ReportMetric(percentile(times, 1)*1e3, "in-force-max-ms")
	b.ReportMetric(longest.Seconds()*1e3, "longest-gap-ms")
}
