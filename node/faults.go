package node

import (
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
)

// holdTime is how long a fault that is an event, not a state, keeps the robot stopped.
const holdTime = time.Second

// heldFault outlasts the event that caused it.
type heldFault struct {
	ros   *connection
	fault *outcome
	until time.Duration // on clock.uptime
}

// set holds a fault, unless it is nil.
func (h *heldFault) set(fault *outcome) {
	if fault != nil {
		h.fault, h.until = fault, h.ros.clock.uptime+holdTime
	}
}

func (h *heldFault) current() *outcome {
	if h.ros.clock.uptime >= h.until {
		h.fault = nil
	}
	return h.fault
}

// catch turns a panic into a fault, which it holds and returns.
func (h *heldFault) catch(work func()) (fault *outcome) {
	defer func() {
		if p := recover(); p != nil {
			if fault = panicFault(p); h.fault == nil || h.fault.reason != reasonInternal {
				h.ros.log.Error(fault.detail, zap.Stack("stack"))
			}
			h.set(fault)
		}
	}()
	work()
	return nil
}

func panicFault(p any) *outcome {
	return stop(reasonInternal, "internal error, please report it: %v", p)
}

// background does work that takes longer than a period on a large map.
type background struct {
	sync.WaitGroup
	live     bool // the node runs in real time
	panicked atomic.Pointer[outcome]
}

// run works beside the decisions in real time, and skips the work while the last such work is busy.
func (b *background) run(busy *atomic.Bool, work func()) {
	if !b.live {
		work()
	} else if busy.CompareAndSwap(false, true) {
		b.Go(func() {
			defer busy.Store(false)
			defer func() {
				if p := recover(); p != nil {
					b.panicked.Store(panicFault(p))
				}
			}()
			work()
		})
	}
}
