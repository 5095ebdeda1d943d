package serve

import (
	"crypto/rand"
	"time"

	"github.com/gridshield/gridshield/internal/ros/srvs"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/msgs"
)

// bondTimeout is what Nav2's servers announce. The manager goes by its own.
const bondTimeout = 4 * time.Second

// Bond is a server's half of a bond with Nav2's lifecycle manager. Like Nav2's own
// servers, it does not listen for the other half, so the node outlives its manager.
type Bond struct {
	out    transport.Publisher
	status srvs.BondStatus
	period time.Duration
	due    time.Duration
}

// NewBond returns the bond of the node with the given name, on a publisher of srvs.BondStatus.
func NewBond(out transport.Publisher, name string, period time.Duration) *Bond {
	return &Bond{out: out, period: period, status: srvs.BondStatus{
		ID: name, HeartbeatTimeout: float32(bondTimeout.Seconds()), HeartbeatPeriod: float32(period.Seconds()),
	}}
}

// Beat sends a heartbeat if one is due, and so forms the bond. uptime is real time, and now is for the stamp.
func (b *Bond) Beat(uptime time.Duration, now time.Time) {
	if !b.status.Active {
		b.status.Active, b.status.InstanceID, b.due = true, rand.Text(), uptime
	}
	if uptime >= b.due {
		b.due = max(b.due+b.period, uptime)
		b.send(now)
	}
}

// Break tells the manager at once that the bond is over, if there was one.
func (b *Bond) Break(now time.Time) {
	if b.status.Active {
		b.status.Active = false
		b.send(now)
	}
}

func (b *Bond) send(now time.Time) {
	b.status.Header.Stamp = msgs.NewTime(now)
	_ = b.out.Publish(&b.status) // the manager notices a beat that is lost
}
