package node

import (
	"bytes"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// spoil gives one field of a message, chosen at random, a value from the edge of its type.
func spoil(v reflect.Value, rng *rand.Rand) {
	switch {
	case v.CanFloat():
		v.SetFloat([]float64{nan, math.Inf(1), math.Inf(-1), 0, -1, 1e-300, 1e8, -1e30, math.MaxFloat64}[rng.IntN(9)])
	case v.CanInt():
		v.SetInt([]int64{0, -1, math.MaxInt32, math.MinInt32, v.Int() + 1}[rng.IntN(5)])
	case v.CanUint():
		v.SetUint([]uint64{0, 1, math.MaxUint32}[rng.IntN(3)])
	case v.Kind() == reflect.String:
		v.SetString([]string{"", "/", "map", "odom", "base_link", "laser", "%s\xff"}[rng.IntN(7)])
	case v.Kind() == reflect.Bool:
		v.SetBool(!v.Bool())
	case v.Kind() == reflect.Struct:
		spoil(v.Field(rng.IntN(v.NumField())), rng)
	case v.Kind() == reflect.Slice && rng.IntN(8) == 0:
		v.SetLen(0)
	case v.Len() > 0:
		spoil(v.Index(rng.IntN(v.Len())), rng)
	}
}

func TestGarbageNeverPanicsAndNeverSticks(t *testing.T) {
	seeds := uint64(60)
	if testing.Short() {
		seeds = 6
	}
	for seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 0))
		r := newRig(t, setup{hazards: true, stamped: true, simulated: seed%2 == 0}).cruise()
		listen[*msgs.Path](r, "/gridshield/wanted_path", QoS{})
		if seed%10 == 0 {
			listen[*msgs.OccupancyGrid](r, "/gridshield/winning_region", transport.Latched)
		}
		for _, topic := range []string{"/odom", "/cmd_vel", "/tf", "/scan", "/clock", "/map"} {
			r.tamper[topic] = func(m msgs.Message) {
				if rng.IntN(10) == 0 {
					spoil(reflect.ValueOf(m).Elem(), rng)
				}
			}
		}
		r.after = func() {
			if c := r.command.Twist; r.node.Status().Reason == reasonInternal || !(math.Abs(c.Linear.X) <= 0.5 && math.Abs(c.Angular.Z) <= 1.5 && c.Linear.Y == 0) {
				t.Fatalf("seed %d: sent %+v; %+v", seed, c, r.node.Status())
			}
		}
		for range 5 {
			r.publish("/map", roomMap())
			r.run(time.Second)
		}
		r.repair()
		r.mountLidar(msgs.FromYaw(lidarYaw)) // /tf may have claimed its frame
		r.publish("/map", roomMap())
		r.until("the recovery", 3*time.Second, r.passing)
	}
}

func TestGarbageInCloudsRangesMasksAndModes(t *testing.T) {
	if testing.Short() {
		t.Skip("it solves one more shield")
	}
	rng := rand.New(rand.NewPCG(1, 0))
	var record bytes.Buffer
	s := equipped["lists of topics"]
	s.file, s.record = everything, &record
	r := newRig(t, s)
	r.equip(sight{})
	site := func() {
		r.publish("/map", roomMap())
		r.publish(keepoutTopic, band(7, 100))
		r.publish(speedTopic, band(7, 50))
		r.publish(speedInfoTopic, new(halfSpeed))
		r.ask("default")
	}
	for _, topic := range []string{"/map", keepoutTopic, speedTopic, speedInfoTopic, modeTopic, "/camera/points", "/sonar"} {
		r.tamper[topic] = func(m msgs.Message) {
			if rng.IntN(5) == 0 {
				spoil(reflect.ValueOf(m).Elem(), rng)
			}
		}
	}
	r.wanted = controller.Velocity{W: 0.5}
	for range 150 {
		site()
		if r.run(2 * period); r.node.Status().Reason == reasonInternal {
			t.Fatalf("%+v", r.node.Status())
		}
	}
	clear(r.tamper)
	site()
	r.until("the recovery", 3*time.Second, r.passing)
	replayAll(r, &record, controller.FilterOptions{})
}
