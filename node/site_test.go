package node

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

const (
	keepoutTopic, speedTopic, speedInfoTopic = "/keepout_filter_mask", "/speed_filter_mask", "/speed_costmap_filter_info"

	savedRoom = "map: {file: room.yaml}\n"
	liveRoom  = "map: {file: room.yaml, live: true}\n"
	liveOnly  = "map: {live: true}\n"
)

var halfSpeed = msgs.CostmapFilterInfo{Type: msgs.FilterSpeedPercent, FilterMaskTopic: speedTopic, Base: 100, Multiplier: -1}

// paint sets the cells of a rectangle, in metres from the origin.
func paint(m *msgs.OccupancyGrid, x1, y1, x2, y2 float64, value int8) *msgs.OccupancyGrid {
	cell := func(metres float64) int { return int(math.Round(metres / float64(m.Info.Resolution))) }
	for y := cell(y1); y < cell(y2); y++ {
		for x := cell(x1); x < cell(x2); x++ {
			m.Data[y*int(m.Info.Width)+x] = value
		}
	}
	return m
}

// band is a mask with a value from some x to the room's far end.
func band(x float64, value int8) *msgs.OccupancyGrid {
	m := roomMap()
	clear(m.Data)
	return paint(m, x, 0, roomWidth, roomHeight, value)
}

// charge starts the robot across the room at its top speed.
func (r *rig) charge() *rig {
	r.tb.Helper()
	r.pose.X, r.wanted = 1, controller.Velocity{V: 0.5}
	return r.cruise()
}

// stopsShortOf lets the robot push on, and checks that it ends near a line of x and never reaches it.
func (r *rig) stopsShortOf(x float64, cause string) {
	r.tb.Helper()
	r.until("an intervention", 20*time.Second, func() bool { return r.status.Value("cause") != "" })
	if c := r.node.Status().Cause; c.What != cause || math.Abs(c.X-x) > 0.1 {
		r.tb.Errorf("the cause is %+v, not a %s at x = %g", c, cause, x)
	}
	if r.run(3 * time.Second); r.pose.X+robotRadius >= x || r.pose.X+robotRadius < x-0.5 {
		r.tb.Errorf("the robot ends at %.2f m, and the line is at %g m; %+v", r.pose.X, x, r.node.Status())
	}
}

// staysStopped fails the test if the base is sent any motion in the given time.
func (r *rig) staysStopped(d time.Duration) {
	r.tb.Helper()
	for range d / tick {
		if r.step(); !r.stopped() {
			r.tb.Fatalf("the base was sent %+v; %+v", r.command.Twist, r.node.Status())
		}
	}
}

func TestNothingPassesWhileAPublishedMapIsUncompared(t *testing.T) {
	r := newRig(t, setup{})
	server := must(r.peer.Advertise("/map", &msgs.OccupancyGrid{}, transport.Latched))
	if r.staysStopped(4 * time.Second); r.node.Status().Reason != reasonMapPending {
		t.Fatalf("%+v", r.node.Status())
	}
	wrong := roomMap()
	wrong.Info.Origin.Position.X = 1
	_ = server.Publish(wrong)
	if r.staysStopped(time.Second); r.node.Status().Reason != reasonWrongMap {
		t.Fatalf("%+v", r.node.Status())
	}
	_ = server.Publish(roomMap())
	r.cruise()
}

func TestNewCellsInASavedMapAreObstaclesUntilTheyGo(t *testing.T) {
	r := newRig(t, setup{}).charge()
	r.publish("/map", paint(roomMap(), 4, 2, 4.8, 3.2, 100))
	r.stopsShortOf(4, "wall")
	r.publish("/map", roomMap())
	r.until("a pass", time.Second, r.passing)
	if r.logs.FilterMessageSnippet("count as obstacles").Len() != 1 {
		t.Error(r.logs.All())
	}
}

// redraw returns the room as SLAM might draw it again: on a larger grid that is off by a part of a cell, and with ragged walls.
func redraw(rng *rand.Rand) *msgs.OccupancyGrid {
	old, m := roomMap(), roomMap()
	width, left, below := int(old.Info.Width), 3+rng.IntN(40), 3+rng.IntN(40)
	m.Info.Width, m.Info.Height = old.Info.Width+uint32(left+3), old.Info.Height+uint32(below+3)
	m.Info.Origin = msgs.PlanarPose(-0.05*(float64(left)+rng.Float64()), -0.05*(float64(below)+rng.Float64()), 0)
	m.Data = slices.Repeat([]int8{-1}, int(m.Info.Width*m.Info.Height))
	for _, value := range []int8{0, 100} {
		for i, cell := range old.Data {
			x, y := i%width+left, i/width+below
			if cell == 100 {
				x, y = x+rng.IntN(3)-1, y+rng.IntN(3)-1
			}
			if cell == value {
				m.Data[y*int(m.Info.Width)+x] = cell
			}
		}
	}
	return m
}

func TestARedrawnMapIsNotAnotherMap(t *testing.T) {
	r, rng := newRig(t, setup{}).cruise(), rand.New(rand.NewPCG(1, 2))
	for range 20 {
		r.publish("/map", redraw(rng))
		for range 50 {
			if r.step(); !r.passing() {
				t.Fatalf("%+v", r.node.Status())
			}
		}
	}
}

func TestAnotherMapStaysWrongUntilARightOneComes(t *testing.T) {
	for name, change := range map[string]func(*msgs.OccupancyGrid){
		"moved":  func(m *msgs.OccupancyGrid) { m.Info.Origin.Position.Y = 0.4 },
		"turned": func(m *msgs.OccupancyGrid) { m.Info.Origin = msgs.PlanarPose(0, 0, 0.2) },
		"with other rooms": func(m *msgs.OccupancyGrid) {
			paint(paint(paint(m, 1, 0, 1.1, 5, 100), 6, 1, 6.1, 6, 100), 0, 5, 5, 5.1, 100)
		},
	} {
		r, m := newRig(t, setup{}).cruise(), roomMap()
		change(m)
		r.publish("/map", m)
		r.run(period)
		r.publish("/map", &msgs.OccupancyGrid{})
		if r.staysStopped(time.Second); r.node.Status().Reason != reasonWrongMap {
			t.Errorf("%s: %+v", name, r.node.Status())
		}
		r.publish("/map", roomMap())
		r.cruise()
	}
}

func TestALiveMapIsAwaitedAndFollowed(t *testing.T) {
	r := newRig(t, setup{file: liveOnly})
	r.pose.X = 1
	if r.staysStopped(time.Second); r.status.Value("reason") != "no_map" || !strings.Contains(r.status.Message, "nothing publishes /map") {
		t.Fatalf("%+v", r.status)
	}
	r.publish("/map", paint(roomMap(), 3, 0, roomWidth, roomHeight, -1))
	r.charge().stopsShortOf(3, "wall")
	r.publish("/map", roomMap())
	r.until("a pass", time.Second, r.passing)
	r.stopsShortOf(roomWidth-wallWidth, "wall")
}

func TestAKeepoutZoneThatIsAddedIsHeeded(t *testing.T) {
	r := newRig(t, setup{file: liveRoom}).charge()
	r.publish(keepoutTopic, band(3, 100))
	r.stopsShortOf(3, "keepout")
	r.publish(keepoutTopic, band(3, 0))
	r.until("a pass", time.Second, r.passing)
}

func TestASpeedZoneIsEnteredAtItsLimit(t *testing.T) {
	for limit, info := range map[float64]msgs.CostmapFilterInfo{
		0.25: halfSpeed,
		0.2:  {Type: msgs.FilterSpeedAbsolute, FilterMaskTopic: speedTopic[1:], Multiplier: 0.004},
	} {
		r := newRig(t, setup{file: liveRoom}).charge()
		r.publish(speedInfoTopic, &info)
		r.publish(speedTopic, band(3, 50))
		r.until("the zone", 10*time.Second, func() bool { return r.pose.X >= 3 })
		for r.pose.X < 4 {
			if r.step(); r.velocity.V > limit || r.velocity.V < 0.7*limit {
				t.Fatalf("%.3f m/s at %.2f m, where the limit is %g; %+v", r.velocity.V, r.pose.X, limit, r.node.Status())
			}
		}
	}
}

func TestNothingPassesWhileAPublishedMaskIsDue(t *testing.T) {
	r := newRig(t, setup{file: liveRoom}).cruise()
	due := func(detail string) {
		t.Helper()
		r.run(period)
		if r.staysStopped(time.Second); r.node.Status().Reason != reasonMapPending || !strings.Contains(r.status.Message, detail) {
			t.Fatalf("want %q: %+v", detail, r.node.Status())
		}
	}
	must(r.peer.Advertise(keepoutTopic, &msgs.OccupancyGrid{}, QoS{}))
	due("clashes in durability")
	r.publish(keepoutTopic, band(7, 100))
	r.cruise()
	r.publish(speedTopic, band(7, 50))
	due("nothing publishes " + speedInfoTopic)
	r.publish(speedInfoTopic, &halfSpeed)
	r.cruise()
}

func TestABadLiveMessageStopsTheRobotUntilAGoodOneComes(t *testing.T) {
	good := map[string]func() *msgs.OccupancyGrid{
		"/map": roomMap, keepoutTopic: func() *msgs.OccupancyGrid { return band(7, 100) }, speedTopic: func() *msgs.OccupancyGrid { return band(7, 50) },
	}
	r := newRig(t, setup{file: liveRoom})
	r.publish(speedInfoTopic, &halfSpeed)
	for topic, message := range good {
		r.publish(topic, message())
	}
	check := func(topic string, bad, repair msgs.Message, want string) {
		t.Helper()
		r.until("a pass", 2*time.Second, r.passing)
		r.publish(topic, bad)
		r.run(period)
		if r.staysStopped(200 * time.Millisecond); r.status.Value("reason") != "bad_map" || !strings.Contains(r.status.Message, want) || !strings.Contains(r.status.Message, topic) {
			t.Errorf("%s: want %q, got %+v", topic, want, r.status)
		}
		r.publish(topic, repair)
	}
	for topic, message := range good {
		for want, spoil := range map[string]func(*msgs.OccupancyGrid){
			"with 5 values":   func(m *msgs.OccupancyGrid) { m.Data = m.Data[:5] },
			"of NaN m":        func(m *msgs.OccupancyGrid) { m.Info.Resolution = float32(nan) },
			"but is 1e-09":    func(m *msgs.OccupancyGrid) { m.Info.Resolution = 1e-9 },
			"over the limit":  func(m *msgs.OccupancyGrid) { m.Info.Width, m.Info.Height, m.Data = 70_000, 1, make([]int8, 70_000) },
			"not level":       func(m *msgs.OccupancyGrid) { m.Info.Origin.Orientation = msgs.Quaternion{X: 1} },
			`frame "floor_2"`: func(m *msgs.OccupancyGrid) { m.Header.FrameID = "floor_2" },
		} {
			bad := message()
			spoil(bad)
			check(topic, bad, message(), want)
		}
	}
	check(speedInfoTopic, &msgs.CostmapFilterInfo{Type: msgs.FilterKeepout, FilterMaskTopic: speedTopic}, &halfSpeed, "no speed filter")
	check(speedInfoTopic, &msgs.CostmapFilterInfo{Type: msgs.FilterSpeedPercent, FilterMaskTopic: "mask"}, &halfSpeed, "set speed_mask_topic")
	r.cruise()
}

// Run it with -race too: the map is prepared on another goroutine.
func TestInRealTimeTheStartWaitsForDiscoveryAndMapsAreFollowed(t *testing.T) {
	shield := must(roomShield())
	synctest.Test(t, func(t *testing.T) {
		bus := NewBus()
		ctx, end := context.WithCancel(t.Context())
		n, ended := must(New(shield, bus.Connect(), Options{})), make(chan error)
		go func() { ended <- n.Run(ctx) }()
		r := &rig{tb: t, peer: bus.Connect(), publishers: map[string]transport.Publisher{}}
		w := newWatcher(t, r.peer)
		await := func(reason controller.Reason) time.Duration {
			start := time.Now()
			w.await(string(reason), func() bool {
				r.publish("/odom", parkedOdometry())
				r.publish("/tf", correction())
				r.publish("/cmd_vel", &forwards)
				return w.status.Value("reason") == string(reason)
			})
			return time.Since(start)
		}
		if waited := await(controller.ReasonSafe); waited < discoveryTime || waited > discoveryTime+2*period {
			t.Errorf("with no map server, the first command passed after %v", waited)
		}
		r.publish("/map", paint(roomMap(), 4, 3, 4.1, 3.1, 100)) // under the robot
		if waited := await(controller.ReasonOutside); waited > sitePoll+period {
			t.Errorf("the map took %v", waited)
		}
		if end(); <-ended != nil {
			t.Error("the node failed")
		}
	})
}

// The test plays the goroutine that prepares maps in real time.
func TestASlowPreparationDelaysNoDecision(t *testing.T) {
	r := newRig(t, setup{file: liveOnly})
	r.publish("/map", roomMap())
	r.cruise()
	f := r.node.site.feeds[0]
	r.node.site.apart = true
	f.busy.Store(true)
	before := r.received
	if r.run(sitePatience - period); !r.passing() || r.received-before < int(sitePatience/period)-1 {
		t.Fatalf("%d commands; %+v", r.received-before, r.node.Status())
	}
	r.until("the stop", 3*period, func() bool { return r.stopped() && r.node.Status().Reason == reasonMapPending })
	r.publish("/map", paint(roomMap(), 7, 1, 7.1, 1.1, 100))
	f.poll()
	r.cruise()
}
