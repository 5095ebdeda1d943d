package node

import (
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

const (
	// systemJump is more than the system's clock can be slewed in one period.
	systemJump = 20 * time.Millisecond
	// simulatedJump is more than any simulator's step.
	simulatedJump = time.Second
	// fastestCoarse is the rate of simulation up to which cycles paced by real
	// time are still on time, with some room: they may be half a period late.
	fastestCoarse = 1.3
)

// reasonCoarseClock is for a /clock that ticks too seldom to decide on time by.
const reasonCoarseClock controller.Reason = "coarse_clock"

// clock keeps ROS time, and two times that never run backwards.
type clock struct {
	ros       *connection
	now       time.Time     // ROS time, as in stamps
	lastCycle time.Time     // ROS time; what a cycle takes from a queue came after this
	elapsed   time.Duration // ROS time since the start, less its jumps
	uptime    time.Duration // real time since the start
	tolerance time.Duration // how far a stamp may lie ahead of now

	system time.Time // as given to the last tick
	live   bool      // system is the real clock, so it can be read again

	source    *input // of simulation time; nil without
	message   msgs.Clock
	timeout   time.Duration
	lastMoved time.Duration // uptime when simulation time last advanced
	lastTick  time.Time     // what it advanced to
	pace      pace
	period    time.Duration // between decisions
}

func (c *clock) open(ros *connection, period time.Duration) (err error) {
	c.ros, c.period, c.tolerance = ros, period, ros.args.Duration("stamp_tolerance", 50*time.Millisecond)
	c.timeout = ros.args.Duration("clock_timeout", 500*time.Millisecond)
	if !ros.args.Bool("use_sim_time", false) {
		return nil
	}
	c.now = time.Unix(0, 0)
	c.source, err = ros.subscribe("/clock", &c.message, transport.QoS{BestEffort: true, Depth: 1})
	return err
}

// tick moves on to a reading of the system's clock. It returns by how much ROS
// time has jumped, or 0.
func (c *clock) tick(system time.Time) (jump time.Duration) {
	if c.system.IsZero() {
		c.system = system
	}
	// Sub goes by the monotonic reading where there is one, and Round strips it.
	passed, shown := max(0, system.Sub(c.system)), system.Round(0).Sub(c.system.Round(0))
	c.system = system
	return c.advance(passed, shown)
}

// advance takes the real time that has passed, and what the system's clock shows of it.
func (c *clock) advance(passed, shown time.Duration) (jump time.Duration) {
	c.uptime += passed
	if c.source != nil {
		jump = c.readSimulated()
	} else {
		c.now, c.elapsed = c.system.Round(0), c.uptime
		if (shown - passed).Abs() > systemJump {
			jump = shown - passed
		}
	}
	if jump != 0 || c.lastCycle.IsZero() {
		c.lastCycle = c.now
	}
	return jump
}

// readSimulated follows /clock. Between ticks that are too far apart to decide
// by, such as Gazebo Classic's ten a second, it estimates the time.
func (c *clock) readSimulated() (jump time.Duration) {
	first := c.source.received == 0
	if c.source.takeLast(&c.message) {
		tick := c.message.Clock.Time()
		switch step := tick.Sub(c.lastTick); {
		case first:
			c.now, c.lastCycle, c.lastMoved = tick, tick, c.uptime
		case step < 0 || step > simulatedJump:
			c.now, c.lastMoved, jump = tick, c.uptime, step
		case step > 0:
			c.pace.add(step, c.uptime-c.lastMoved)
			c.lastMoved = c.uptime
		}
		c.lastTick = tick
	}
	now := c.lastTick
	if c.coarse() {
		now = now.Add(c.pace.ahead(c.uptime - c.lastMoved))
	}
	if now.After(c.now) { // an estimate that was early is waited for
		c.elapsed += now.Sub(c.now)
		c.now = now
	}
	return jump
}

func (c *clock) stamp() time.Time { return c.now }

func (c *clock) coarse() bool { return c.pace.step > c.period/2 }

// catchUp reads the clock once more, where the node may.
func (c *clock) catchUp() {
	if c.live {
		c.tick(time.Now())
	}
}

func (c *clock) fault() *outcome {
	switch {
	case c.source == nil:
		return nil
	case c.source.received == 0:
		return stop(reasonNoClock, "use_sim_time is set, but no clock has arrived: %s", c.ros.whySilent(c.source))
	case c.pace.gap > c.timeout:
		return stop(reasonCoarseClock, "the time on %s advances only every %.1f s, and clock_timeout is %g s; publish it more often",
			c.source.Topic, c.pace.gap.Seconds(), c.timeout.Seconds())
	case c.uptime-c.lastMoved > c.timeout:
		return stop(reasonClockPaused, "the time on %s has stood still for %.1f s", c.source.Topic, (c.uptime - c.lastMoved).Seconds())
	case c.pace.step > c.period*3/2 && c.pace.rate() > fastestCoarse:
		return stop(reasonCoarseClock, "%s advances in steps of %g s at %.1f times real time, and a decision is due every %g s; "+
			"publish it more often (publish_rate in Gazebo Classic), or simulate in real time",
			c.source.Topic, c.pace.step.Seconds(), c.pace.rate(), c.period.Seconds())
	}
	return nil
}

// skew returns the fault of a stamp that lies ahead, or nil.
func (c *clock) skew(topic string, stamp time.Time) *outcome {
	ahead := stamp.Sub(c.now)
	if ahead <= c.tolerance {
		return nil
	}
	return stop(reasonClockSkew, "the stamps on %s are %.2f s ahead of this node's clock; check use_sim_time, and that the computers' clocks agree",
		topic, ahead.Seconds())
}

// stampHint explains a stamp that is already far too old when it arrives.
func (c *clock) stampHint(stamp time.Time) string {
	const anotherEpoch = 365 * 24 * time.Hour
	switch {
	case stamp.UnixNano() == 0:
		return "; its stamp is not set"
	case c.now.Sub(stamp) > anotherEpoch:
		return "; its stamp looks like simulation time, so set use_sim_time"
	}
	return ""
}
