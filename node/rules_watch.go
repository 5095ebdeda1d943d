package node

import (
	"fmt"
	"slices"
	"time"

	"github.com/gridshield/gridshield/controller"
	"github.com/gridshield/gridshield/internal/ros/transport"
	"github.com/gridshield/gridshield/internal/vehicle"
	"github.com/gridshield/gridshield/msgs"
)

// inputDepth keeps every value of a period, since the first report of a new one starts its notice.
const inputDepth = 32

// inputWatch follows an input of the rules. It takes no latched message, whose age would not be known.
type inputWatch struct {
	*anyType
	spec     vehicle.Input
	unread   []controller.InputReport // their times are seconds of clock.elapsed, which is the filter's clock
	lastLook time.Duration            // on clock.elapsed
	heard    time.Duration            // on clock.elapsed
}

func watchInput(ros *connection, spec vehicle.Input) (w *inputWatch, err error) {
	w = &inputWatch{spec: spec, heard: -2 * overdue}
	ros.watches = append(ros.watches, w)
	w.anyType, err = subscribeAny(ros, spec.ValueTopic(), transport.QoS{BestEffort: true, Depth: inputDepth}, &msgs.Bool{}, &msgs.Int8{}, &msgs.UInt8{}, &msgs.Int32{})
	return w, err
}

func (w *inputWatch) drain() {
	// These messages have no stamp, and one may have waited in its queue since the last look.
	sent := w.lastLook
	w.lastLook = w.ros.clock.elapsed
	w.each(func(message msgs.Message) {
		report := controller.InputReport{Name: w.spec.Name, Time: sent.Seconds()}
		switch m := message.(type) {
		case *msgs.Bool:
			report.Value = map[bool]int{true: 1}[m.Data]
		case *msgs.Int8:
			report.Value = int(m.Data)
		case *msgs.UInt8:
			report.Value = int(m.Data)
		case *msgs.Int32:
			report.Value = int(m.Data)
		}
		// Of a run of one value, only the first and the last say anything.
		if n := len(w.unread); n >= 2 && w.unread[n-1].Value == report.Value && w.unread[n-2].Value == report.Value {
			w.unread = w.unread[:n-1]
		} else if n == inputDepth {
			w.unread = slices.Delete(w.unread, 0, 1) // the gap counts as silence
		}
		w.unread, w.heard = append(w.unread, report), sent
	})
}

func (w *inputWatch) add(to *controller.Reports, _ float64) {
	to.Inputs, w.unread = append(to.Inputs, w.unread...), w.unread[:0]
}

func (w *inputWatch) problem() string {
	if w.ros.clock.elapsed-w.heard <= overdue {
		return ""
	}
	return fmt.Sprintf("the input %s is not heard on %s, where it must be repeated: %s", w.spec.Name, w.topic, w.whySilent())
}

// batteryWatch follows the battery's charge.
type batteryWatch struct {
	ros     *connection
	source  *input
	full    float64 // the percentage of a full battery
	message msgs.BatteryState
	unread  bool
	heard   time.Time
	fault   string // of the last message
}

func watchBattery(ros *connection, topic string) (w *batteryWatch, err error) {
	w = &batteryWatch{ros: ros, full: float64(ros.args.Int("battery_full", 1))}
	if w.full != 1 && w.full != 100 {
		return nil, ros.args.Invalid("battery_full", "must be 1 or 100")
	}
	ros.watches = append(ros.watches, w)
	w.source, err = ros.subscribe(topic, &w.message, transport.QoS{BestEffort: true, Depth: 1})
	return w, err
}

func (w *batteryWatch) drain() {
	if !w.source.takeLast(&w.message) {
		return
	}
	w.unread, w.heard = true, w.ros.clock.lastCycle
	if stamp := w.message.Header.Stamp; stamp != (msgs.Time{}) && stamp.Time().Before(w.heard) { // many drivers set none
		w.heard = stamp.Time()
	}
	_, w.fault = w.charge()
}

// charge returns the last message's share of a full charge, or why it has none.
func (w *batteryWatch) charge() (share float64, fault string) {
	const overfull = 1.1 // some gauges read a little high
	m := &w.message
	if share = decimal(m.Percentage) / w.full; !finite(share) {
		share = float64(m.Charge) / float64(m.Capacity)
	}
	switch {
	case !finite(share) || share < 0:
		return 0, "it gives neither a percentage, nor a charge and a capacity"
	case share > overfull:
		return 0, fmt.Sprintf("its percentage is %g; if a full battery reads 100, set battery_full to 100", m.Percentage)
	}
	return min(share, 1), ""
}

func (w *batteryWatch) add(to *controller.Reports, now float64) {
	if w.unread && w.fault == "" {
		share, _ := w.charge()
		to.Battery = &controller.BatteryReport{Time: now - max(w.ros.clock.now.Sub(w.heard), 0).Seconds(), Charge: share}
	}
	w.unread = false
}

func (w *batteryWatch) problem() string {
	const overdue = time.Minute // batteries report seldom
	switch c := &w.ros.clock; {
	case w.fault != "":
		return fmt.Sprintf("the battery state on %s cannot be used: %s", w.source.Topic, w.fault)
	case w.source.received == 0:
		return "the battery is not heard: " + w.ros.whySilent(w.source)
	case c.now.Sub(w.heard) > overdue:
		return fmt.Sprintf("the battery state on %s is over a minute old%s", w.source.Topic, c.stampHint(w.heard))
	}
	return ""
}
