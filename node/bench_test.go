package node

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gridshield/gridshield/internal/ros/dds/ddstest"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

func percentile(times []time.Duration, share float64) float64 {
	slices.Sort(times)
	return times[int(share*float64(len(times)-1))].Seconds()
}

// relay is a process that answers each Twist with the same one.
type relay struct {
	out   transport.Publisher
	in    transport.Subscription
	times []time.Duration
	lost  int
}

func (r *relay) ping(line Transport, speed float64) (answered bool) {
	sent, got := msgs.Twist{Linear: msgs.Vector3{X: speed}}, msgs.Twist{}
	start := time.Now()
	_ = r.out.Publish(&sent)
	for got != sent && time.Since(start) < period {
		line.Wait(period, r.in)
		r.in.Take(&got)
	}
	r.times = append(r.times, time.Since(start)) // a lost one counts, as a whole period
	if got != sent {
		r.lost++
	}
	return got == sent
}

// BenchmarkLatency times round trips through the node's process and through a
// bare echo's, turn by turn. Use -benchtime 5000x.
func BenchmarkLatency(b *testing.B) {
	s := newSite(b)
	s.start(s.command("node"))
	for _, role := range []string{"wheels", "localiser", "echo"} {
		s.role(role)
	}
	line := ddstest.Open(b, "planner")
	open := func(to, from string) *relay {
		r := &relay{out: must(line.Advertise(to, &msgs.Twist{}, QoS{})), in: must(line.Subscribe(from, &msgs.Twist{}, QoS{}))}
		for start := time.Now(); !r.ping(line, 0.05); {
			if time.Since(start) > patience {
				b.Fatal("no answer on ", from)
			}
		}
		r.times, r.lost = nil, 0
		return r
	}
	echo, shield := open("/ping", "/pong"), open("/cmd_vel", "/cmd_vel_shielded")
	must(line.Subscribe("/gridshield/status", &msgs.DiagnosticStatus{}, QoS{}))
	for i := 0; b.Loop(); i++ {
		for _, r := range []*relay{echo, shield} {
			time.Sleep(2 * time.Millisecond)
			r.ping(line, 0.1+float64(i%1000)/1e4)
		}
	}
	for name, r := range map[string]*relay{"echo": echo, "node": shield} {
		b.ReportMetric(percentile(r.times, 0.5)*1e6, name+"-p50-µs")
		b.ReportMetric(percentile(r.times, 0.99)*1e6, name+"-p99-µs")
		b.ReportMetric(float64(r.lost), name+"-lost")
	}
	b.ReportMetric((percentile(shield.times, 0.99)-percentile(echo.times, 0.99))*1e6, "added-p99-µs")
}

// fleetRobot is all of one robot but its node.
type fleetRobot struct {
	node             *exec.Cmd
	odom, tf, wanted transport.Publisher
	sent             transport.Subscription
	last             time.Time
	commands, passed int
}

// fleet drives its robots with odometry at 50 Hz, and commands and corrections
// at 10 Hz, so that holding 20 Hz is up to each node's own timer.
type fleet struct {
	line   Transport
	robots []*fleetRobot
	queues []transport.Subscription
	ticks  int
	gaps   []time.Duration
}

func (f *fleet) runSecond() {
	const step = 20 * time.Millisecond
	due := time.Now()
	for range time.Second / step {
		f.ticks++
		for i, r := range f.robots {
			_ = r.odom.Publish(parkedOdometry())
			if (f.ticks+i)%5 == 0 {
				_, _ = r.tf.Publish(correction()), r.wanted.Publish(&forwards)
			}
		}
		for due = due.Add(step); time.Now().Before(due); f.receive() {
			f.line.Wait(time.Until(due), f.queues...)
		}
	}
}

func (f *fleet) receive() {
	var m msgs.Twist
	for _, r := range f.robots {
		for r.sent.Take(&m) {
			now := time.Now()
			f.gaps, r.last = append(f.gaps, now.Sub(r.last)), now
			if r.commands++; m == forwards {
				r.passed++
			}
		}
	}
}

// BenchmarkTwentyRobots runs a node's process for each of twenty namespaces. An
// iteration is a second. Use -benchtime 20x.
func BenchmarkTwentyRobots(b *testing.B) {
	s := newSite(b)
	f, born := &fleet{line: ddstest.Open(b, "fleet")}, time.Now()
	for i := range 20 {
		space := fmt.Sprint("/robot", i)
		r := &fleetRobot{
			node:   s.start(s.command("node", "--ros-args", "-r", "__ns:="+space, "-r", "/tf:=tf")),
			odom:   must(f.line.Advertise(space+"/odom", &msgs.Odometry{}, QoS{})),
			tf:     must(f.line.Advertise(space+"/tf", &msgs.TFMessage{}, QoS{})),
			wanted: must(f.line.Advertise(space+"/cmd_vel", &forwards, QoS{})),
			sent:   must(f.line.Subscribe(space+"/cmd_vel_shielded", &forwards, QoS{})),
		}
		f.robots, f.queues = append(f.robots, r), append(f.queues, r.sent)
	}
	for slices.ContainsFunc(f.robots, func(r *fleetRobot) bool { return r.passed < 40 }) {
		if f.runSecond(); time.Since(born) > patience {
			b.Fatal("the fleet does not start")
		}
	}
	for _, r := range f.robots {
		r.commands, r.passed = 0, 0
	}
	f.gaps = nil
	for b.Loop() {
		f.runSecond()
	}
	slowest, passed, resident, processor := len(f.gaps), 0, 0.0, time.Duration(0)
	lifetime := time.Since(born)
	for _, r := range f.robots {
		slowest, passed, resident = min(slowest, r.commands), passed+r.passed, max(resident, residentMB(b, r.node.Process.Pid))
		signal(b, r.node, syscall.SIGKILL)
		end(r.node)
		processor += r.node.ProcessState.UserTime() + r.node.ProcessState.SystemTime()
	}
	b.ReportMetric(float64(slowest)/b.Elapsed().Seconds(), "slowest-Hz")
	b.ReportMetric(percentile(f.gaps, 0.99)*1e3, "gap-p99-ms")
	b.ReportMetric(percentile(f.gaps, 1)*1e3, "gap-max-ms")
	b.ReportMetric(100*float64(passed)/float64(len(f.gaps)), "passed-%")
	b.ReportMetric(100*processor.Seconds()/lifetime.Seconds()/20, "core-%/node")
	b.ReportMetric(resident, "MB/node")
}

func residentMB(tb testing.TB, pid int) float64 {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/statm", pid))
	if err != nil {
		tb.Skip(err)
	}
	return must(strconv.ParseFloat(strings.Fields(string(text))[1], 64)) * float64(os.Getpagesize()) / 1e6
}

// BenchmarkCycles steps a moving robot with a lidar over DDS, faster than real
// time, with a fault in every minute. An iteration is a period. The resident
// size includes the C library's memory. Use -benchtime 1000000x.
func BenchmarkCycles(b *testing.B) {
	ddstest.Confine(b)
	r := newRig(b, setup{hazards: true, connect: func() Transport { return ddstest.Open(b, "node") }}).cruise()
	r.each = func() {
		r.muted["/tf"] = r.ticks%6000 < 100
		r.logs.TakeAll()
	}
	measure := func(when string) {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		b.ReportMetric(float64(stats.HeapAlloc)/1e6, "heap-"+when+"-MB")
		b.ReportMetric(residentMB(b, os.Getpid()), "resident-"+when+"-MB")
	}
	cycles, passed := 0, 0
	for ; b.Loop(); cycles++ {
		if r.run(period); r.passing() {
			passed++
		}
		if cycles == 10_000 {
			measure("early")
		}
	}
	measure("end")
	b.ReportMetric(100*float64(passed)/float64(cycles), "passed-%")
}
