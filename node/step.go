package node

import (
	"cmp"
	"context"
	"time"

	"github.com/gridshield/gridshield/internal/ros/transport"
)

const (
	// minGap between decisions keeps a flood of commands from the base and the processor.
	minGap = time.Millisecond
	// timerSlack lets a caller whose clock is rounded step at exactly the period.
	timerSlack = 100 * time.Microsecond
)

// schedule says when the next cycle is due. Under simulation time a cycle runs
// when either clock says so, which keeps the node deciding when /clock stops.
type schedule struct {
	due     time.Duration // on clock.elapsed
	wallDue time.Duration // on clock.uptime
	free    time.Duration // on clock.uptime: the first instant for an early decision
	serve   time.Duration // on clock.uptime: the first instant to look for requests
	pending bool          // a command waits for its decision
}

func advance(due, now, period time.Duration) time.Duration {
	if late := now - due; late >= -timerSlack && late < period/2 {
		return due + period // keep the rate when the timer is a little late
	}
	return now + period
}

// Run steps the node in real time until ctx ends, and then closes it.
func (n *Node) Run(ctx context.Context) error {
	n.background.live, n.clock.live = true, true
	defer n.background.Wait()
	ctx, end := context.WithCancel(ctx)
	defer end()
	if n.site.apart = len(n.site.feeds) > 0; n.site.apart {
		n.background.Go(func() { n.site.follow(ctx) })
	}
	var wake []transport.Subscription
	if n.clock.source != nil {
		wake = append(wake, n.clock.source.queue)
	}
	if n.commands != nil {
		wake = append(wake, n.commands.source.queue)
	}
	for ctx.Err() == nil {
		next := n.Step(time.Now())
		if n.schedule.pending {
			n.transport.Wait(time.Until(next))
		} else {
			n.transport.Wait(time.Until(next), wake...)
		}
	}
	return n.Close()
}

// Step does the work that is due at now, which is the system's time or a
// stand-in for it. It decides when the period is over or a command has come,
// and returns the time by which it must be called again. It never waits.
func (n *Node) Step(now time.Time) (next time.Time) {
	period, s, c := n.clock.period, &n.schedule, &n.clock
	if n.closed {
		return now.Add(period)
	}
	n.held.catch(func() { n.listen(now) })
	if c.elapsed >= s.due-timerSlack || c.uptime >= s.wallDue-timerSlack || s.pending && c.uptime >= s.free {
		n.cycle()
		*s = schedule{due: advance(s.due, c.elapsed, period), wallDue: advance(s.wallDue, c.uptime, period), free: c.uptime + minGap, serve: s.serve}
		n.held.catch(n.attend)
	}
	if s.pending {
		return now.Add(min(s.free, s.wallDue) - c.uptime)
	}
	return now.Add(s.wallDue - c.uptime)
}

// attend does what is no part of a decision, once the command has gone.
func (n *Node) attend() {
	n.lifecycle.beat()
	if c := &n.clock; c.uptime >= n.schedule.serve {
		n.schedule.serve = c.uptime + c.period/2
		n.services.Poll()
	}
}

// decideNow puts a request in force, and in the status, before its response is sent.
func (n *Node) decideNow() {
	n.reporter.statusDue = 0
	n.cycle()
}

// listen reads the two inputs that can make a cycle due.
func (n *Node) listen(now time.Time) {
	if jump := n.clock.tick(now); jump != 0 {
		n.clockJumped(jump)
	}
	if n.commands != nil && n.commands.drain(&n.held) {
		n.schedule.pending = true
	}
}

func (n *Node) clockJumped(by time.Duration) {
	n.held.set(stop(reasonClockJump, "the clock jumped by %+.3f s, so no age can be trusted", by.Seconds()))
	n.locator.forget()
	if n.commands != nil {
		n.commands.forget()
	}
}

// cycle sends one command, and only then spends time on explaining it.
func (n *Node) cycle() {
	var o outcome
	if fault := n.held.catch(func() { o = n.decide() }); fault != nil {
		n.halt(fault)
		o = *fault
	}
	n.held.catch(func() {
		defer n.vehicle.flushRecord()
		n.output.send(&o, &n.locator)
		if !n.shadow {
			n.planner.advise(&o)
		}
		n.reporter.setStatus(&o, n.locator.robot.pose)
		n.reporter.report()
		n.view.draw(&n.reporter.current, n.mode, &n.background)
	})
	n.clock.lastCycle = n.clock.now
}

func (n *Node) decide() outcome {
	n.locator.drain()
	for _, w := range n.watches {
		w.drain()
	}
	n.held.set(n.output.rival())
	n.site.update()
	n.held.set(n.background.panicked.Swap(nil))
	robot, fault := n.check()
	if fault = cmp.Or(n.lifecycle.fault(), fault); fault != nil {
		n.halt(fault)
		if n.commands != nil {
			fault.wanted, _ = n.commands.current()
		}
		return *fault
	}
	o := n.mode.decide(n.clock.elapsed.Seconds(), robot)
	if !finite(o.command.V, o.command.VY, o.command.W) {
		panic("the shield chose a command that is not finite")
	}
	return o
}

// halt tells the mode of a stop, which must go out even if the mode panics.
func (n *Node) halt(fault *outcome) {
	n.held.catch(func() { n.mode.halt(n.clock.elapsed.Seconds(), fault.reason) })
}

// check returns the robot's state, or the fault that lies deepest.
func (n *Node) check() (robotState, *outcome) {
	n.locator.known = false
	if fault := n.clock.fault(); fault != nil {
		return robotState{}, fault
	}
	robot, fault := n.locator.locate()
	for _, first := range []*outcome{n.held.current(), n.site.fault()} {
		if first != nil {
			return robot, first
		}
	}
	if fault == nil {
		fault = n.site.await()
	}
	return robot, fault
}
